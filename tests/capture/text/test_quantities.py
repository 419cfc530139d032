"""A number with a unit is no byte, and a byte with a remark is no quantity."""

import pytest

from tests.support.command import columns

TIMED = "12:00:{at:02}.100 {side}: {data}"
REQUEST, REPLY = "B1 06 01 05 52 53", "B0 08 01 05 00 06 97 28"
QUANTITIES = [
    "50 ℃",
    "50℃",
    "50 °F",
    "50°",
    "50 %",
    "50％",
    "12 V",
    "50 W",
    "-70 dBm",
    "20 dB",
    "20 ㎃",
    "50 €",
    "50 度",
]
QUANTITIES += ["10 frames", "1024 hPa", "20-50 ℃", "20~50 ℃", "50 ℃, 40 %", "50 (℃)", "50 kΩ", "9600 baud"]
REMARKS = ["frame ok", "packet received", "error (CRC)", "second try", "retries left: 2", "baud mismatch", "°.....—("]


def read(tmp_path, form, odd):
    """The bytes of six exchanges with one more line among them."""
    lines = [("TX", REQUEST), ("RX", REPLY)] * 6
    lines.insert(6, ("RX", odd))
    text = "".join(form.format(at=at, side=side, data=data) + "\n" for at, (side, data) in enumerate(lines))
    (tmp_path / "line.log").write_text(text, encoding="utf-8")
    rows = columns("read", tmp_path / "line.log", fields=["trafana.raw"])
    return bytes.fromhex("".join(raw for (raw,) in rows).replace(":", ""))


def around(data):
    half = f"{REQUEST} {REPLY} " * 3
    return bytes.fromhex(f"{half}{data} {half}")


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_a_quantity_gives_no_bytes(tmp_path, quantity):
    assert read(tmp_path, TIMED, quantity) == read(tmp_path, "{side}: {data}", quantity) == around("")


@pytest.mark.parametrize(("line", "data"), [("50°", ""), ("50 %", ""), ("50 €", ""), ("50 W", "50")])
def test_with_no_label_only_a_unit_that_may_be_a_direction_leaves_a_byte(tmp_path, line, data):
    assert sorted(read(tmp_path, "{data}", line)) == sorted(around(data))


@pytest.mark.parametrize(
    ("line", "data"),
    [
        *((f"{REPLY} {after}", REPLY) for after in ("31 ms", "50 ℃", "8 bytes", "%", "V", "ms=31", "baud=9600")),
        *((f"{byte} {remark}", byte) for byte, remark in [("06", "ACK"), ("15", "(NAK)"), ("25", "%"), ("56", "V")]),
        *((f"{REPLY} {remark}", REPLY) for remark in REMARKS),
        *((f"45 {remark}", "45") for remark in ("frame error", "error", "bit error")),
        *((f"15{after}", "15") for after in (" 31 ms", ", 31 ms", " - 31 ms", " -70 dBm", " 2 retries")),
        ("97 28 frames ok", "97 28"),
        ("06 [m]", "06"),
        ("80 €", "80"),
        ("50", "50"),
        ("20 DB", "20 DB"),
        ("5A %", "5A"),
    ],
)
def test_bytes_beside_a_quantity_or_a_remark_are_kept(tmp_path, line, data):
    assert read(tmp_path, TIMED, line) == around(data)
