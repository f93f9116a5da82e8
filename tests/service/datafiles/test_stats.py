import statistics

import numpy as np
import pytest

from tests.support.commands import cellwatch, record_of


def stats_of(tmp_path, text, *options):
    (tmp_path / "table.txt").write_text(text)
    return record_of("stats", tmp_path / "table.txt", *options)["channels"]


def test_stats_keeps_the_digits_of_a_small_scatter_on_a_large_mean(tmp_path):
    """NIST's NumAcc4 construction: the mean is 10000000.2 and S is 0.1, exactly."""
    rows = ["10000000.2", *["10000000.1", "10000000.3"] * 500]
    (figures,) = stats_of(tmp_path, "Data: Y\n------\n  " + "\n  ".join(rows)).values()
    assert (figures["n"], figures["looks"]) == (1001, None)
    assert figures["mean"] == pytest.approx(10000000.2, rel=1e-15)
    assert figures["s"] == pytest.approx(0.1, rel=1e-8)


def test_stats_covers_each_numeric_column_and_no_other(tmp_path, caplog):
    text = ",Zeit,F [lbf],F,ok,T\n0,0,1,5,true,\n1,1,2,OVER,false,\n2,2,4,3276.8,true,\n"
    channels = stats_of(tmp_path, text, "--missing", "3276.8")
    assert {name: (row["n"], row["mean"], row["s"]) for name, row in channels.items()} == {
        "F": (3, pytest.approx(7 / 3), pytest.approx(statistics.stdev([1, 2, 4]))),
        "F #4": (1, 5, None),
        "T": (0, None, None),
    }
    assert "skipped columns: column 1, ok." in caplog.text
    assert "F lbf 3 2.33333 1.52753" in " ".join(
        cellwatch("stats", tmp_path / "table.txt").stdout.split()
    )


def test_stats_tells_held_and_interpolated_data_from_noisy_and_quantised(tmp_path, caplog):
    noise = np.random.default_rng(0).normal(size=600)
    columns = {
        "noisy": noise,
        "quantised": np.rint(0.4 * noise),
        "held": np.repeat(noise[:120], 5),
        "unevenly": noise[(np.arange(600) * 0.6).astype(int)],
        "stalled": np.where((np.arange(600) // 100) == 3, noise[299], noise),
        "interpolated": np.interp(np.arange(600) / 2, np.arange(600), noise),
        "constant": np.ones(600),
    }
    rows = (",".join(f"{x:.4f}" for x in row) for row in zip(*columns.values(), strict=True))
    channels = stats_of(tmp_path, "\n".join([",".join(columns), *rows]))
    looks = [row["looks"] for row in channels.values()]
    assert looks == [None, None, "held", "held", "held", "interpolated", "constant"]
    assert "these look held, which makes their S meaningless: held, unevenly" in caplog.text
