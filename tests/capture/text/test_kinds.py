"""Checksums choose which kinds of line are traffic, and the user can see and overrule the choice."""

import json

import pytest

from tests.support.command import columns, trafana
from trafana.capture.text.sieve import Sieve

POLLS = ["B1 06 01 05 52 53", "B1 06 02 05 58 53", "B1 06 03 05 DE 50"]
REPLIES = [
    "B0 08 01 05 00 06 97 28",
    "B0 11 02 05 00 06 E0 01 2E 00 00 EF 6F 25 4A 10 78",
    "B0 1A 03 05 00 06 E0 01 4B 00 00 DE 8E 25 4A E0 01 4C 00 01 B1 8F 25 4A 85 3F",
]
EXCHANGES = [("master", poll, "device", reply) for poll, reply in zip(POLLS, REPLIES, strict=True)]
ROWS = [[side, bytes.fromhex(data).hex()] for each in EXCHANGES for side, data in (each[:2], each[2:])]


@pytest.fixture
def log(tmp_path):
    def write(exchange, rounds=1):
        """`exchange` makes the lines of a poll and its reply. Exchanges are a second apart."""
        pairs = list(zip(POLLS, REPLIES, strict=True)) * rounds
        lines = [
            f"10:{second // 60:02}:{second % 60:02}.{place:03} {text}\n"
            for second, pair in enumerate(pairs)
            for place, text in enumerate(exchange(*pair))
        ]
        path = tmp_path / "line.log"
        path.write_text("".join(lines))
        return path

    return write


def rows(path, *options):
    return columns("read", path, *options, fields=["trafana.sender", "trafana.raw"])


def growing(reply):
    return [reply[:size] for size in range(8, len(reply), 15)] + [reply]


LAYOUTS = {
    "a growing buffer alone": lambda poll, reply: [f"sent: {poll}", *(f"buffer: {each}" for each in growing(reply))],
    "a header and a body": lambda poll, reply: [
        f"TX {poll}",
        f"RX head {reply[:5]}",
        "wants 0x21C4 at 0x3ffb4280",
        f"RX rest {reply[6:]}",
    ],
    "a byte a line, then the frame": lambda poll, reply: [
        f"TX {poll}",
        *(f"rx[{place}] = 0x{byte}" for place, byte in enumerate(reply.split())),
        f"parsed {reply}",
    ],
    "rows that lose their direction": lambda poll, reply: [
        f"link: TX {poll}",
        *(f"link: {'RX' * (not at)} {reply[at : at + 23]}" for at in range(0, len(reply), 24)),
    ],
    "a summary after the reply": lambda poll, reply: [f"TX {poll}", f"RX {reply}", f"done with: {poll}"],
    "two dumps of each frame": lambda poll, reply: [
        f"{title}:\n" + "\n".join(f"  {at // 3:04x}  {data[at : at + 47]}" for at in range(0, len(data), 48))
        for title, data in (("port sent", poll), ("port received", reply), ("the parser has this", reply))
    ],
    "every line twice": lambda poll, reply: [f"bus TX {poll}"] * 2 + [f"bus RX {reply}"] * 2,
    "a byte a line after an index": lambda poll, reply: [
        f"{way} 9 bytes\n" + "\n".join(f"  [{place}] {byte}" for place, byte in enumerate(data.split()))
        for way, data in (("Sending", poll), ("Received", reply))
    ],
    "two layers in a table": lambda poll, reply: [f"\tsend\t{poll}", f"\trecv\t{reply}", f"\tparse\t{reply}"],
    "made at the device": lambda poll, reply: [f"received {poll}", f"sent {reply}"],
}


@pytest.mark.parametrize("rounds", [1, 70])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(log, layout, rounds):
    path = log(LAYOUTS[layout], rounds)
    assert rows(path) == ROWS * rounds
    assert "no checksum tells" not in trafana("read", path).err


def test_the_time_of_a_json_line_may_follow_its_bytes(tmp_path):
    path = tmp_path / "line.log"
    objects = [{"msg": f"sent {poll}", "pid": 1234, "time": 1773740467000 + at} for at, poll in enumerate(POLLS)]
    path.write_text("\n".join(map(json.dumps, objects)))
    assert columns("read", path, fields=["frame.time_epoch", "trafana.raw"])[2] == ["1773740467.002000000", ROWS[4][1]]


def test_an_echo_is_no_repeat(log):
    path = log(lambda poll, reply: [f"TX {poll}", f"RX {poll}", f"RX {reply}"])
    assert [raw for _, raw in rows(path)][:3] == [ROWS[0][1], ROWS[0][1], ROWS[1][1]]


def test_a_summary_of_each_reply_is_a_repeat_though_a_reply_is_doubled(log):
    def exchange(poll, reply):
        return [f"TX {poll}", *[f"RX {reply}", f"request {poll} response {reply}"] * (1 + (reply == REPLIES[1]))]

    assert rows(log(exchange)) == [*ROWS[:4], *ROWS[3:]]


@pytest.mark.parametrize(("polled", "answered", "way_out"), [("RX", "TX", "tx-device"), ("<<", ">>", "--lines")])
def test_one_frame_against_the_directions_raises_a_doubt(tmp_path, polled, answered, way_out):
    path = tmp_path / "line.log"
    path.write_text(f"10:00:00.000 {polled} 10 7B 05 80 16\n10:00:00.020 {answered} E5\n" * 3)
    assert columns("read", path, fields=["trafana.mark"])[0] == ["doubt"]
    assert way_out in trafana("read", path).err


ODD_LINES = {
    "none": [],
    "a notice": ["10:09:59.000 the port was reopened"],
    "a repeat": [f"10:09:59.000 done with: {REPLIES[2]}"],
    "the rest of a frame": ["B1 06 01 05 52 53"],
    "not hex": ["10:09:59.000 bus TX B1 06 01 O5 52 53"],
    "no frame": ["10:09:59.000 queued RX B0 08 01 05 00 06 97 29"],
    "a buffer that grows": [f"10:09:59.{at:03} bus RX {each}" for at, each in enumerate(growing(REPLIES[2]) * 8)],
}


@pytest.mark.parametrize("odd", ODD_LINES)
def test_usual_lines_are_read_alike_when_they_skip_the_sieve(log, monkeypatch, odd):
    path = log(lambda poll, reply: [f"bus TX {poll}", f"bus RX {reply}"], 200)
    usual = path.read_text()
    path.write_text(usual + "".join(f"{line}\n" for line in ODD_LINES[odd]) + usual.replace("10:0", "10:1"))
    would_take, answers = Sieve.would_take, []
    monkeypatch.setattr(Sieve, "would_take", lambda *both: answers.append(would_take(*both)) or answers[-1])
    quick = trafana("read", path)
    assert any(answers)
    monkeypatch.setattr(Sieve, "would_take", lambda *_: False)
    assert quick == trafana("read", path)


LONG_LOGS = {
    "labelled": ("", "10:{minute:02}:{second:02}.000 bus {word} {data}"),
    "plain": ("", "{at}.000 {arrow} {data}"),
    "table": ("time,direction,data\n", "{at}.000,{word},{data}"),
}
GARBLES = {
    "a letter": lambda data: data.replace(" 05 ", " O5 "),
    "signs": lambda data: data.replace(" 05 ", " ?? "),
    "half a byte": lambda data: data[:-1],
}


@pytest.mark.parametrize("row", [1201, 2398])
@pytest.mark.parametrize("garble", GARBLES)
@pytest.mark.parametrize("form", LONG_LOGS)
def test_a_late_doubt_is_shown_once_beside_its_line(tmp_path, form, garble, row):
    heading, pattern = LONG_LOGS[form]
    frames = [data for exchange in zip(POLLS, REPLIES, strict=True) for data in exchange] * 400
    frames[row - 1] = GARBLES[garble](frames[row - 1])
    lines = (
        pattern.format(at=at, minute=at // 60, second=at % 60, word=("TX", "RX")[at % 2], arrow="><"[at % 2], data=data)
        for at, data in enumerate(frames)
    )
    (path := tmp_path / "line.log").write_text(heading + "".join(f"{line}\n" for line in lines))
    shown = trafana("read", path).out.splitlines()
    (place,) = (at for at, text in enumerate(shown) if "doubt" in text)
    assert f"doubt: line {row + bool(heading)} " in shown[place]
    assert row - 2 <= place <= row


def test_a_plain_log_tells_of_a_late_line_that_it_skipped(tmp_path):
    (path := tmp_path / "line.log").write_text(f"1.000 > {POLLS[0]}\n" * 3000 + "port lost\n")
    assert "skipped 1 line with no bytes (line 3001" in trafana("read", path).err


@pytest.mark.parametrize("odd", [1301, 1391, 1451])
def test_a_late_doubt_about_a_kind_of_line_keeps_a_tables_rows_in_order(tmp_path, monkeypatch, odd):
    frames = [each for exchange in EXCHANGES for each in (("TX", exchange[1]), ("RX", exchange[3]))] * 300
    lines = [f"{at}.0,{way},{data}" for at, (way, data) in enumerate(frames)]
    (path := tmp_path / "line.csv").write_text("\n".join(["time,direction,data", *lines, ""]))
    monkeypatch.setattr(Sieve, "is_doubtful", lambda _, record: record.seconds == odd)
    shown = columns("read", path, fields=["frame.time_relative", "trafana.mark"])
    assert [float(time) for time, _ in shown] == list(range(len(frames)))
    assert [at for at, (_, mark) in enumerate(shown) if mark] == [odd]


def test_a_later_retry_is_no_repeat(tmp_path):
    path = tmp_path / "line.log"
    path.write_text(f"10:00:00.000 first TX {POLLS[0]}\n10:00:00.500 again TX {POLLS[0]}\n")
    assert rows(path) == [ROWS[0]] * 2


def test_a_side_that_is_all_damage_stays(log):
    path = log(lambda poll, reply: [f"uart: TX {poll}", "uart: RX F5 F3 D3 9A FE"])
    assert "".join(raw for side, raw in rows(path) if side == "device") == "f5f3d39afe" * 3


def test_each_kind_is_told_with_an_example(log):
    said = trafana("read", log(lambda poll, reply: [f"TX {poll}", f"RX {reply}", f"has {reply}", "at 0x21C4"])).err
    assert f"took 3 lines (as line 1: 'TX {POLLS[0]}')" in said
    assert f"left out 3 lines whose bytes repeat a neighbour's (as line 3: 'has {REPLIES[0]}')" in said
    assert "left out 3 lines with numbers but no frames (as line 4: 'at 0x21C4')" in said


def test_doubt_keeps_the_blame_off_a_station(log):
    def faults(label):
        def exchange(poll, reply):
            return [f"TX {poll}", f"{label} {reply[:-1]}0" if reply == REPLIES[1] else f"RX {reply}"]

        result = trafana("stats", log(exchange, 20), "-T", "json")
        return [each["name"] for each in json.loads(result.out)["diagnosis"]]

    assert faults("RX") == ["station_damaged"]
    assert faults("scratch area") == []


def test_the_plain_log_keeps_its_marks(tmp_path):
    path = tmp_path / "line.log"
    path.write_text(f"seen on Monday\n< {POLLS[0]}\n> {REPLIES[0]}\n< {POLLS[1]}\n")
    assert "contradicts" not in trafana("read", path).err
    assert columns("read", path, fields=["trafana.finding"]) == [["sap20.wrong_direction"]] * 3


def test_explain_shows_every_line(log):
    result = trafana("read", "--explain", log(lambda poll, reply: ["poll", f"TX {poll}", f"has {poll}", f"RX {reply}"]))
    assert [line.strip() for line in result.out.splitlines()[3:8:2]] == [
        f"= 10:00:00.001000 > {POLLS[0]}",
        "= (left out: repeats a neighbour)",
        f"= 10:00:00.003000 < {REPLIES[0]}",
    ]
    assert len(result.out.splitlines()) == 24


def test_explain_says_that_a_dump_has_no_lines(tmp_path):
    path = tmp_path / "line.bin"
    path.write_bytes(bytes.fromhex(POLLS[0]))
    assert "only a text log has lines" in trafana("read", "--explain", path).err


def test_the_user_names_the_lines(log):
    path = log(lambda poll, reply: [f"[a] envoi: {poll}", f"[b] copie: {reply}", f"[c] retour: {reply} (ok)"])
    options = ["--lines", "{time} * envoi: {master}", "--lines", "{time}*retour:{device}"]
    assert rows(path, *options) == ROWS
    assert columns("read", path, *options, fields=["frame.time_relative"])[1] == ["0.002000000"]


def test_a_pattern_need_not_have_the_bracket_before_the_bytes(log):
    path = log(lambda poll, reply: [f"aller [{poll}]", f"retour [{reply}]"])
    assert rows(path, "--lines", "aller {master}", "--lines", "retour {device}") == ROWS


def test_a_pattern_without_bytes_is_a_heading(log):
    path = log(lambda poll, reply: [f"now TX\nis {poll}", f"now RX\nis {reply}"])
    assert rows(path, "--lines", "{time} now {direction}", "--lines", "is {bytes}") == ROWS


@pytest.mark.parametrize(("pattern", "status", "said"), [("{hex}", 2, "{bytes}"), ("none {bytes}", 1, "no line fits")])
def test_a_wrong_pattern(log, pattern, status, said):
    result = trafana("read", log(lambda poll, reply: [poll]), "--lines", pattern)
    assert (result.status, said in result.err) == (status, True)
