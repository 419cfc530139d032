"""Turns network and USB packets into chunks, and counts the packets that hold none."""

from collections.abc import Callable
from itertools import groupby
from operator import itemgetter

from trafana.capture.network.flows import MAX_FLOWS, Flows
from trafana.capture.network.ip import NETWORK_LINK_TYPES
from trafana.capture.packets import Packet, swap_senders
from trafana.capture.pcap.usb import USB_LINK_TYPES, UsbAdapters
from trafana.model import Chunk, Notify, count_of


class PayloadExtractor:
    """One serves all the files of a capture, so that a connection goes on from one ring file into the next."""

    def __init__(self, notify: Notify, at_device: bool = False) -> None:
        self._notify = notify
        self._flows = Flows()
        self._usb = UsbAdapters(notify)
        self._as_sent: Callable[[list[Chunk]], list[Chunk]] = swap_senders if at_device else list
        self._unknown: dict[int, int] = {}

    def feed(self, packets: list[Packet]) -> list[Chunk]:
        chunks = []
        for link_type, run in groupby(packets, itemgetter(2)):
            if link_type in NETWORK_LINK_TYPES:
                chunks += self._flows.feed_all(link_type, run)
            elif link_type in USB_LINK_TYPES:
                for packet in run:
                    chunks += self._as_sent(self._usb.feed(packet))
            else:
                self._unknown[link_type] = self._unknown.get(link_type, 0) + len(list(run))
        return chunks

    def idle(self, time: int | None) -> list[Chunk]:
        return self._as_sent(self._usb.release()) + ([] if time is None else self._flows.tick(time))

    def close(self) -> list[Chunk]:
        chunks = self._as_sent(self._usb.release()) + self._flows.close()
        counts = [
            (self._flows.ignored, "packet", "other than UDP or TCP over IP"),
            (self._usb.ignored, "USB packet", "with no serial bytes"),
            *(
                (count, "packet", f"of link type {kind}, which is not supported")
                for kind, count in self._unknown.items()
            ),
        ]
        for count, noun, reason in counts:
            if count:
                self._notify(f"skipped {count_of(count, noun)} {reason}")
        if ended := self._flows.crowded_out:
            self._notify(
                f"over {MAX_FLOWS:,} flows were open at once, so the {ended:,} silent longest were ended early; "
                "to keep them whole, filter the capture by host or port first"
            )
        if lost := self._flows.incomplete:
            self._notify(f"the capture lacks fragments of {count_of(lost, 'IP datagram')}")
        return chunks
