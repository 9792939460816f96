"""Sensors' readings: missing ones, their units, and the times of their frames."""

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


@pytest.mark.parametrize(("name", "interval"), [("millis", 0.02), ("Time (s)", 20), ("n", None)])
def test_a_clock_of_numbers_has_the_unit_that_its_name_gives(opened, name, interval):
    timing = opened(f"{name},a\n" + "".join(f"{20 * n},{n * 5 % 7}\n" for n in range(9))).timing
    assert (timing and timing.interval) == interval


def test_a_date_and_a_time_of_day_make_one_clock(opened):
    rows = [f"0{4 + n // 4}.05.2026;{6 * n % 24:02}:00;{n * 5 % 7}\n" for n in range(9)]
    timing = opened("Datum;Zeit;a\n" + "".join(rows)).timing
    assert (timing.interval, timing.fault()) == (21_600, "")


def test_holes_in_the_first_rows_keep_their_places(opened):
    rows = [f"2026-05-04 10:0{n},{a}\n" for n, a in enumerate(["", "ERR", 5, 3, "ERR", 4])]
    recording = opened("time,a\n" + "".join(rows), holes=True, na_values="ERR")
    np.testing.assert_equal(values(recording).ravel(), [NAN, NAN, 5, 3, NAN, 4])


def test_a_sensor_that_starts_late_is_a_channel_and_an_empty_column_is_none(opened):
    rows = [f"{n},{n * 5 % 7},{n * n % 11 if n >= 700 else ''},\n" for n in range(800)]
    text = "time,a,late,never\n" + "".join(rows)
    recording = opened(text, holes=True)
    assert (recording.channels, recording.skipped[-1]) == (["a", "late"], ("never", "empty"))
    assert np.isnan(values(recording)).sum(axis=0).tolist() == [0, 700]
    with pytest.raises(mdsq.Error, match="every reading of column 'never' is missing"):
        opened(text, holes=True, channel="a,never")


def test_a_hole_in_a_log_or_a_series_is_missing_too(opened):
    log = opened("x=5 y=1\nx=nan y=4\nx=7 y=2\n", holes=True)
    np.testing.assert_equal(values(log), [[5, 1], [NAN, 4], [7, 2]])
    states = zip([5, "unavailable", 7, 2], [1, 4, "unknown", 3], strict=True)
    text = "".join(f"x,{x},10:0{n}\ny,{y},10:0{n}\n" for n, (x, y) in enumerate(states))
    series = opened("entity_id,state,last_changed\n" + text, holes=True)
    np.testing.assert_equal(values(series), [[5, 1], [NAN, 4], [7, NAN], [2, 3]])


def test_a_hole_in_an_array_is_refused_unless_it_is_asked_for():
    with pytest.raises(mdsq.Error, match=r"(?s)frame 1 of channel 0 is nan.*--missing"):
        recording_of([1, NAN, 3], None, None, False)


@pytest.mark.parametrize("mark", ["-9999", "-999.9", "-127", "65535", "-327.68"])
def test_a_likely_mark_for_no_reading_is_named(opened, mark):
    text = f"time,a\n0,20.5\n1,21.5\n2,{mark}\n3,19.5\n4,{mark}\n"
    with pytest.warns(UserWarning, match=f"'a' has {mark} in 2 rows.*--na-value {mark}"):
        opened(text)
    assert not opened(text, holes=True, na_values=mark).warnings


def test_such_a_number_within_a_signal_s_range_is_not(opened):
    assert not opened("a\n-127\n5\n120\n-90\n").warnings


@pytest.mark.parametrize("stamp", ["2026-05-04 10:0{}".format, lambda n: 1777889700 + 60 * n])
def test_a_file_with_the_newest_row_first_is_reversed(opened, stamp):
    text = "time,a\n" + "".join(f"{stamp(n)},{n * 5 % 7}\n" for n in reversed(range(9)))
    with pytest.warns(UserWarning, match="the newest row comes first"):
        recording = opened(text)
    assert values(recording).ravel().tolist() == [n * 5 % 7 for n in range(9)]
    assert list(recording.times[1]) == [str(stamp(n)) for n in range(9)]
    assert recording.timing.interval == 60


def test_a_unit_whose_prefix_changes_is_converted(opened):
    recording = opened("time,power\n0,997 W\n1,1.02 kW\n2,980 W\n3,500 mW\n4,940 W\n")
    assert values(recording).ravel().tolist() == [997, 1020, 980, 0.5, 940]
    assert recording.name_and_unit(0) == ("power", "W")


def test_a_total_that_rises_steadily_is_a_signal(opened):
    rows = [f"10:{n:02}:00,{100 + 3 * n},{n * 5 % 7}\n" for n in range(12)]
    assert opened("time,energy,a\n" + "".join(rows)).channels == ["energy", "a"]


@pytest.mark.parametrize(
    "text", ['"d","c"\n"1",9,1\n"2",8,2\n', "c,d\nV,A\n1,9\n2,8\n", "# c,d\n1,9\n2,8\n"]
)
def test_fields_are_found_in_r_s_header_above_units_and_as_a_comment(opened, text):
    fields = [{"name": name, "resolution": 1} for name in ("# c" if "#" in text else "c", "d")]
    design = mdsq.StreamDesign(K=2, M=1, block=8, packet_bytes=51, fields=fields)
    assert values(opened(text, fields=design.fields)).tolist() == [[1, 9], [2, 8]]


def test_the_field_of_an_unnamed_column_finds_it_by_its_number(opened):
    text = "5;1;9\n3;2;8\n4;0;6\n"
    fields = [{"name": name, "resolution": 1} for name in ("channel_2", "channel_0")]
    design = mdsq.StreamDesign(K=2, M=1, block=8, packet_bytes=51, fields=fields)
    assert values(opened(text, fields=design.fields)).tolist() == [[9, 5], [8, 3], [6, 4]]
    assert values(opened(text, channel="channel_2")).ravel().tolist() == [9, 8, 6]


def test_a_count_that_rises_unevenly_beside_the_time_needs_no_warning(opened):
    rows = [f"10:{n:02}:00,{n * n // 9},{n * 5 % 7}\n" for n in range(12)]
    recording = opened("time,tips,a\n" + "".join(rows))
    assert (recording.channels, recording.warnings) == (["tips", "a"], [])


def test_hobo_s_heading_gives_a_unit_even_if_a_spreadsheet_counts_the_dates_in_days(opened):
    header = '#,"Date Time, GMT+00:00","Temp, °C (LGR S/N: 1, SEN S/N: 1)"\n'
    rows = [f"{n + 1},{46146 + n / 144:.10f},{n * 5 % 7}\n" for n in range(12)]
    recording = opened(header + "".join(rows))
    assert (recording.name_and_unit(0), recording.timing.interval) == (("Temp", "°C"), 600)


def test_a_change_of_unit_that_cannot_be_converted_is_named(opened):
    sizes = "".join(f"{n},{990 + n % 7} KiB\n{n}.5,1.0{n % 3} MiB\n" for n in range(20))
    with pytest.warns(UserWarning, match="has both 'KiB' and 'MiB' after"):
        opened(f"time,size\n{sizes}")
    degrees = "".join(f"{n},2{n % 3}.5 °C\n" for n in range(20))
    with pytest.raises(mdsq.Error, match=r"'64\.9 °F', but its other numbers are in '°C'"):
        opened(f"time,air\n{degrees}20,64.9 °F\n")


def test_a_blank_line_in_a_lone_column_is_a_hole_unless_all_are_spaced(opened):
    lone = opened("air\n5\n9\n\n7\n3\n8\n4\n\n", holes=True)
    np.testing.assert_equal(values(lone).ravel(), [5, 9, NAN, 7, 3, 8, 4])
    assert values(opened("air\n\n5\n\n9\n\n7\n", holes=True)).ravel().tolist() == [5, 9, 7]


def test_a_column_of_nothing_but_failed_reads_is_refused(opened):
    with pytest.raises(mdsq.Error, match="every reading of column 'b' is missing"):
        opened("time,a,b\n0,5,nan\n1,9,nan\n2,7,nan\n", holes=True)
