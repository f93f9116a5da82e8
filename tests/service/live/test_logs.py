import io
import logging
import threading

from monitors.inputs import Acknowledge, KeepWindow
from service.live.logs import COMMANDS, LineHandler, service_log
from tests.support.bench import Bench
from tests.support.cells import reference_baseline, reference_rows


def messages(text):
    return [line.split(" ", 2)[2] for line in text.splitlines()]


def record(message, name="service", line=1):
    return logging.LogRecord(name, logging.INFO, "here.py", line, message, (), None)


def test_a_run_is_told_line_by_line(reference, tmp_path, capsys):
    with service_log("info"), Bench(reference, tmp_path, reference_baseline(), "cruise") as bench:
        bench.feed(reference_rows("cruise-noisy-probe"))
        bench.station.apply(Acknowledge(1), "shift a")
        bench.station.apply(KeepWindow(), "shift a")
        for _ in range(10):
            bench.wait(0.5)
    told = messages(capsys.readouterr().err)
    assert set(told) >= {
        "Source vxi: live.",
        "Verdict: invalid.",
        'Command acknowledge by shift a: {"alarm":1}',
        "Recording 1 at cruise is invalid: PT0_3 scatters 1.23× its limit.",
        "Source vxi: silent.",
    }
    steps = [line.split(" scatters")[0] for line in told if line.startswith("Alarm 1 ")]
    assert steps[:2] == ["Alarm 1 raised: PT0_3", "Alarm 1 acknowledged: PT0_3"]
    assert len(told) < 40


def test_a_flood_is_counted_and_hides_neither_commands_nor_other_lines():
    stream, now = io.StringIO(), [0.0]
    handler = LineHandler(stream, lambda: now[0])
    for _ in range(100):
        handler.handle(record("flood"))
        handler.handle(record("command", COMMANDS, 2))
    handler.handle(record("a\nb\x1b[2J 推力", line=3))
    now[0] += 5
    handler.handle(record("flood"))
    handler.handle(record("flood"))
    handler.close()
    told = messages(stream.getvalue())
    assert (told.count("flood"), told.count("command")) == (30, 100)
    assert told[-3:] == [
        r"a\nb\x1b[2J 推力",
        "flood (70 more like this were left out.)",
        "Lines left out: 1.",
    ]


def test_a_stream_that_blocks_holds_up_nobody():
    release, written = threading.Event(), []

    class Paused(io.StringIO):
        def write(self, text):
            release.wait(60)
            written.append(text)

    handler = LineHandler(Paused())
    for _ in range(3):
        handler.handle(record("line"))
    assert written == []
    release.set()
    handler.close()
    assert len(written) == 3
