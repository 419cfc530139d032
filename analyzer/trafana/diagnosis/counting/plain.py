"""Counts a run of requests that are each answered well by the next row, as nearly all on a polled line are.

It gives what `ExchangeTracker.ask` and `hear` would, and leaves them the first exchange that is in any way unusual.
"""

from trafana.diagnosis.counting.counters import LineCounters
from trafana.diagnosis.counting.latest import Latest
from trafana.diagnosis.counting.tallies import Turn
from trafana.model import MASTER, Row


def count_plain(counters: LineCounters, latest: Latest, rows: list[Row], start: int) -> int:
    """The row before `start` must be such an answer. Gives the number of rows that were taken."""
    assert latest.turn
    tallies, cell_of, is_alone = counters.tallies, counters.timeline.cell, counters.polled == 1
    last, end, previous_at = latest.turn.tally, start, latest.turn.request.time
    for at in range(start, len(rows) - 1, 2):
        request, reply = rows[at], rows[at + 1]
        asked, told = request.frame, reply.frame
        if (
            reply.request_in != request.number
            or asked is None
            or told is None
            or (request.sender != MASTER or reply.sender == MASTER)
            or (request.marks or request.echo_of or request.excuse or reply.marks or reply.echo_of or reply.excuse)
            or (asked.damaged or asked.malformed or asked.broadcast or not asked.awaits_answer)
            or (told.damaged or told.malformed or told.refusal or reply.acknowledges)
            or (told.sender is None and told.station is None)
            or (len(request.raw) == 1 or len(reply.raw) == 1)
        ):
            break
        tally = tallies.get((asked.station, asked.message))
        if tally is None:
            break
        station = tally.station
        if not station.is_steady or told.station != station.number:
            break
        tally.requests += 1
        tally.outcomes["answered"] += 1
        station.requests += 1
        station.answer_bytes += len(reply.raw)
        station.tracks["answered"][cell_of(request)] += 1
        if (span := reply.response_time) is not None:
            tally.times.fresh.append(span)
            if span > station.slow_from:
                station.note_slow(span, request, reply)
        if (time := request.time) is not None:
            if is_alone:
                if tally.asked_at is not None:
                    tally.intervals.fresh.append(time - tally.asked_at)
                tally.asked_at = time
            elif station is not last.station:
                if station.visited_at is not None:
                    station.visits.fresh.append(time - station.visited_at)
                station.visited_at = time
        last, end = tally, at + 2
    if end > start:
        counters.requests += (end - start) // 2
        counters.device_frames += (end - start) // 2
        # `heard` and `after_another` matter only to a request that goes unanswered.
        turn = latest.turn = latest.asked = Turn(rows[end - 2], last, heard=0, after_another=False)
        turn.outcome = "answered"
        turn.answer = latest.answer = rows[end - 1]
        latest.previous_at = rows[end - 4].time if end > start + 2 else previous_at
        counters.peers.asked, counters.peers.heard = last.station, turn.answer.number
    return end - start
