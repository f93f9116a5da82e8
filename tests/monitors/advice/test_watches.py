import pytest

from tests.monitors.advice.rigs import TABLE, TOML, advice_of, judged, rows_with
from tests.support.cells import cell_from

RAKE = 'channels = ["A1", "A2", "A3", "A4"]'
SPREAD = f'kind = "spread", {RAKE}, limit = "1 %"'


@pytest.mark.parametrize(
    ("watch", "offsets", "expected"),
    [
        (SPREAD, {"A3": 20}, ("offset", "probe", "A3 reads apart")),
        (SPREAD, {"A2": 7, "A3": 14, "A4": 21}, ("watch", "plant", "No one probe")),
        (f'kind = "bounds", {RAKE}, max = "1010 kPa"', {"A": 20}, ("watch", "plant", "Bring it")),
        (
            'kind = "agreement", channels = ["A1", "C1"], bias = "1 kPa"',
            {"A1": 20},
            ("watch", "unclear", "Either may be wrong"),
        ),
    ],
)
def test_a_failing_watch(watch, offsets, expected):
    cell = cell_from(f"{TOML}[watches]\nW = {{ {watch} }}", TABLE)
    (advice,) = advice_of(judged(rows_with(*((by, name) for name, by in offsets.items())), cell))
    assert (advice.subject, advice.kind, advice.culprit) == ("W", *expected[:2])
    assert advice.message.startswith(expected[2])
