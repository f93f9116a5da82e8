"""Fuzz targets for what users write. Each is read, or refused with an InputError."""

import io
import re
import struct
import zipfile
from contextlib import contextmanager, redirect_stdout, suppress
from functools import cache
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl

from acquisition.datafile import DataFile
from config.errors import InputError
from config.formula import Formula, FormulaError
from config.load import EXAMPLES
from config.units import parse_unit
from monitors.baseline import BaselineRecorder
from monitors.inputs import Interrupt, SelectPoint, SetBaseline, StartRecording
from monitors.monitor import Monitor
from monitors.records import assessment_record
from service.baselinefile import encode_baseline, read_baseline_file
from service.live.resume import unfinished_run
from service.runfile.verify import run_verify
from tests.fuzz.messages import APART
from tests.support.bench import Bench
from tests.support.cells import baseline_of, cell_from, frames_of

_CELL = cell_from('window = { seconds = 1, min_frames = 3 }\nlevel1.rule = "significant"')
_KNOWN = {name: parse_unit(unit).dimension for name, unit in {"p": "Pa", "T": "K", "x": ""}.items()}
_VALUE = re.compile(rb"(-?\d[\d.]*(?:e-?\d+)?|null|(?<=[ ,\[])[a-zA-Z%][\w/^]*(?=[\",\]]))")
_ODD = b"0 -0 -1 1 2 0.5 1e-320 1e-160 1e-9 1e9 1e160 1e308 -1e308 1e999 nan inf -inf".split()
_ODD += [b"9" * 19, b"9" * 400, b"9" * 5000, b"", *b"% K degC psig dB m^999 1/0 A true []".split()]
_SHEET = "xl/worksheets/sheet1.xml"


@contextmanager
def _saved(data, name="file"):
    with TemporaryDirectory() as folder, suppress(InputError):
        (path := Path(folder, name)).write_bytes(data)
        yield path


@np.errstate(over="ignore")
def _judge(cell, baseline):
    """What was accepted must also be usable. A figure near 1e308 may rightly become infinite."""
    monitor = Monitor(cell)
    monitor.apply(SetBaseline(baseline))
    for point in list(cell.points)[:1]:
        monitor.apply(SelectPoint(point))
    rows = np.random.default_rng(0).normal(
        100, 1, (min(cell.window.length, 40), len(cell.channels))
    )
    monitor.apply(frames_of(cell, rows))
    assessment_record(monitor.snapshot.assessment)


def data_file(data):
    with _saved(data) as path:
        for frames in islice(DataFile(path, _CELL).frames(), 50):
            assert not np.isinf(frames.values).any()


def workbook(data):
    """The input is the sheet's XML: a changed byte in the archive would only fail its checksum."""
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, part in (_WORKBOOK | {_SHEET: data}).items():
            archive.writestr(name, part)
    data_file(packed.getvalue())


def formula(data):
    with suppress(FormulaError):
        parsed = Formula.parse(data.decode(errors="replace"))
        parsed.dimension(_KNOWN)
        for step in (0, 1e-20j):
            values = dict.fromkeys(_KNOWN, np.array([-1, 0, 0.5, 1e300, np.nan]) + step)
            assert not np.isinf(np.real(parsed.evaluate(values))).any()
            assert parsed.names_in_use(values) <= set(parsed.names)


def cell_file(data):
    toml, _, table = (part.decode(errors="replace") for part in data.partition(APART))
    with suppress(InputError):
        cell = cell_from(toml, table)
        if cell.window.length < 5000:
            _judge(cell, baseline_of(*[1] * len(cell.channels)))


def odd_values(data):
    """The seeds of the other targets, with values swapped for odd ones: bytes seldom make those."""
    if not data:
        return
    targets = (cell_file, baseline_file, data_file, formula)
    choices = [(target, seed) for target in targets for seed in SEEDS[target]]
    target, seed = choices[data[0] % len(choices)]
    parts = _VALUE.split(seed)
    for place, value in struct.iter_unpack("<HB", data[1:13][: (len(data) - 1) // 3 * 3]):
        parts[place % (len(parts) // 2) * 2 + 1] = _ODD[value % len(_ODD)]
    target(b"".join(parts))


def baseline_file(data):
    with _saved(data) as path:
        _judge(_CELL, read_baseline_file(path, _CELL))


def run_file(data):
    """A stored run with a few bytes overwritten, carried on and verified."""
    damaged = bytearray(_stored_run())
    used = [place for place, byte in enumerate(damaged) if byte]
    for place, byte in struct.iter_unpack("<HB", data[:12][: len(data) // 3 * 3]):
        damaged[used[place % len(used)]] = byte
    with _saved(damaged, "run-1.sqlite") as path, redirect_stdout(io.StringIO()):
        with suppress(InputError):
            if found := unfinished_run(path.parent, _CELL):
                found[1].apply(Interrupt("restart"))
        run_verify(path)


@cache
def _stored_run():
    with TemporaryDirectory() as folder:
        with Bench(_CELL, Path(folder), baseline_of(1, 1)) as bench:
            bench.station.apply(StartRecording())
            bench.feed(np.random.default_rng(0).normal(0, 9, (20, 2)))
            bench.save()
            bench.is_killed = True
        return bench.file.path.read_bytes()


def _workbook_parts():
    book = openpyxl.Workbook()
    for row in [["time", "A [Pa]", "B"], *([n / 5, n, "=1+1"] for n in range(4))]:
        book.active.append(row)
    book.save(packed := io.BytesIO())
    with zipfile.ZipFile(packed) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _example(folder):
    lines = (folder / "cell.toml").read_bytes().splitlines(keepends=True)
    toml = b"".join(line for line in lines if not line.startswith(b"#"))
    return toml + APART + (folder / "channels.csv").read_bytes()


_WORKBOOK = _workbook_parts()
_RECORD = BaselineRecorder(2)
_RECORD.add(frames_of(_CELL, np.random.default_rng(0).normal(size=(50, 2))))
_BASELINE = encode_baseline(_CELL, _RECORD.finish("preload"), None, "someone", 0, "run")
_LVM = """LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t.\nX_Columns\tOne
***End_of_Header***\t\n\t\nChannels\t2\t\nDate\t2026/12/21\t2026/12/21\nTime\t03:40:00\t03:40:00
Y_Unit_Label\tkPa\tPa\nX0\t0\t0\nDelta_X\t0.2\t0.2\n***End_of_Header***\t\t
X_Value\tA\tB\tComment\n0\t1\t2\n0.2\t2\t3\n0.4\t3\t4\n"""
_SMALL_CELL = """[window]\nframe_rate = 5\nseconds = 2\nmin_frames = 3\n[level1]\nalpha = 0.1
rule = "significant"\n[sources.daq]\nurl = "mqtt://localhost:1883/a"\nrate = 5
[parameters.p]\nchannels = ["A", "B"]\nbias = { cal = "0.1 %" }
[results.r]\nformula = "2 * p"\nunit = "kPa"\nlimit = "1 %"
[watches.w]\nkind = "bounds"\nchannels = ["A"]\nmax = "200 kPa"
[points.a]\naltitude = "1 km"\nmach = 0.5\nlimits = { r = "2 %" }
--\nname,source,unit,min,max,resolution\nA,daq,kPa,0,500,0.1\nB,daq,psi,,,\n"""

SEEDS = {
    data_file: [
        b"time,A,B\n0,1,2\n0.2,1.5,\n0.4,NaN,3\n0.6,1,2\n",
        b"Date;Time;A [Pa];B\n21.12.2026;03:40:00,0;1,5;2\n21.12.2026;03:40:00,2;1,6;3\n",
        b'# log\n"t"\tA\tB\nms\tkPa\tbar\n0\t1\t2\n10\t1\t2\n20\t2\t3\n',
        b"time,A\n2026-12-21T03:40:00+08:00,1\n2026-12-21T03:40:01+08:00,2\n",
        "时间 A B\n0 1 2\n1 2 3\n".encode("utf-16"),
        _LVM.encode(),
    ],
    workbook: [_WORKBOOK[_SHEET]],
    formula: [
        b"sqrt(p / 1.5e3 [kPa]) * (T / 288 [K])^-0.5",
        b"if(x < 1, min(p, 2 [psi]), hypot(p, p)) * atan2(x, 2) ** 2",
    ],
    cell_file: [_SMALL_CELL.encode(), *map(_example, sorted(EXAMPLES.glob("*/")))],
    run_file: [b"", b"\0\0\0"],
    odd_values: [bytes([seed, 1, 0, 0]) for seed in range(14)],
    baseline_file: [_BASELINE, _BASELINE.replace(b"kPa", b"psi")],
}
