import numpy as np

from monitors.inputs import SelectPoint
from tests.support.bench import Bench
from tests.support.cells import reference_baseline, reference_rows
from tests.support.messages import T0


def test_a_verdict_on_an_empty_window_takes_the_time_of_the_last_frame(reference, tmp_path):
    with Bench(reference, tmp_path, reference_baseline(), "cruise") as bench:
        bench.feed(reference_rows("cruise-steady"))
        bench.station.apply(SelectPoint("calibration"))
        bench.save()
        overview = bench.service.archive.overview(bench.file.path.name)
    changes = [(each["verdict"], each["time"]) for each in overview["verdicts"]]
    assert (changes[0], changes[-1]) == (("incomplete", T0), ("incomplete", overview["end"]))
    assert changes[-2][0] == "valid"
    assert (np.diff([time for _, time in changes]) >= 0).all()
