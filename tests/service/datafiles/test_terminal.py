from service.datafiles.terminal import print_verdict
from tests.monitors.judging import around, record_of, table_of
from tests.support.cells import cell_from

CELL = """
[parameters]
x = { channels = ["X"], bias = 0.2 }
[results]
double = { formula = "2 * x", limit = '0.5 -' }
square = { formula = "(x - 3)^2" }
[watches]
level = { kind = "bounds", channels = ["X"], max = 2.5 }
"""


def test_watches_gum_figures_outliers_and_missing_figures_are_shown(capsys):
    cell, rows = cell_from(CELL, table_of(X="")), around(3)
    rows[5] += 1e-4
    print_verdict(cell, record_of(cell, rows))
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "level bounds 3.00 2.50 FAIL" in lines
    assert "double 6.000 0.400 6.67 0.392 6.53 0.500 8.333 pass" in lines
    assert any(line.startswith("X has an outlier at 3.000099") for line in lines)
    assert any(line.startswith("square has no figures: the linear figure") for line in lines)
