"""Missing readings, and the times of a recording's frames."""

import mdsq
import numpy as np
import pytest
from mdsq._recordings.inputs import open_recording, recording_of

NAN = np.nan


@pytest.fixture
def opened(tmp_path):
    def recording(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return open_recording(tmp_path / "log.csv", **options)

    return recording


def values(recording):
    return np.concatenate(list(recording.read(3)))


@pytest.mark.parametrize("mark", ["", "nan", "NaN", "unavailable", "N/A", "null", "-", "#N/A"])
def test_a_hole_keeps_its_row_if_the_caller_asks(opened, mark):
    text = f"time,a,b\n0,5,1\n1,{mark},4\n2,7,2\n3,3,{mark}\n"
    np.testing.assert_equal(values(opened(text, holes=True)), [[5, 1], [NAN, 4], [7, 2], [3, NAN]])
    with pytest.raises(mdsq.Error, match="line 3: column 'a' has a hole"):
        opened(text)


def test_a_logger_s_own_marks_are_holes(opened):
    text = "time,a\n0,5.5\n1,-9999.0\n2,7.5\n3,E42\n4,1.5\n"
    recording = opened(text, holes=True, na_values=["-9999", "E42"])
    np.testing.assert_equal(values(recording).ravel(), [5.5, NAN, 7.5, NAN, 1.5])
    with pytest.raises(mdsq.Error, match="line 5: column 'a' has 'E42'"):
        opened(text, holes=True)


def test_an_array_may_have_holes():
    recording = recording_of([1, NAN, np.inf, -99], None, None, False, holes=True, na_values=-99)
    np.testing.assert_equal(values(recording).ravel(), [1, NAN, NAN, NAN])


@pytest.mark.parametrize(
    ("minutes", "fault"),
    [
        ([0, 2, 4, 6, 8, 10, 12, 14], ""),
        ([0, 2, 4, 10, 12, 14, 16, 18], "skip 1 time, by up to 360 s"),
        ([0, 2, 3, 6, 8, 11, 13, 14], "unevenly"),
    ],
)
@pytest.mark.parametrize(
    "stamp", ["2026-05-04 10:{:02}:00".format, lambda minute: 1777889700000 + 60_000 * minute]
)
def test_the_times_give_the_interval(opened, minutes, fault, stamp):
    rows = [f"{stamp(minute)},{n * 5 % 7}\n" for n, minute in enumerate(minutes)]
    timing = opened("time,a\n" + "".join(rows)).timing
    assert timing.interval == 120
    assert fault in timing.fault() if fault else not timing.fault()
