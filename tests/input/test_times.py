"""Time stamps. The expected seconds are those of `date -u -d ... +%s`."""

import numpy as np
import pytest
from mdsq._input.times import Stamp, epoch_time, leading_time, parse_time, seconds_of

AT = 1777889700  # 2026-05-04 10:15:00 UTC
NANO = 10**9


@pytest.mark.parametrize(
    ("text", "extra", "has_zone"),
    [
        ("2026-05-04T10:15:00Z", 0, True),
        ("2026-05-04T10:15:00.123456789Z", 123456789, True),
        ("2026-05-04T12:15:00.5+02:00", 500_000_000, True),
        ("2026-05-04T06:45:00-0330", 0, True),
        ("2026-05-04 12:15:00+02", 0, True),
        ("2026-05-04 12:15:00 +0200 CEST", 0, True),
        ("2026-05-04 10:15:00 UTC", 0, True),
        ("20260504T101500Z", 0, True),
        ("Mon, 04 May 2026 10:15:00 GMT", 0, True),
        ("04/May/2026:12:15:00 +0200", 0, True),
        ("1777889700", 0, True),
        ("1777889700.25", 250_000_000, True),
        ("1777889700250", 250_000_000, True),
        ("1777889700000000001", 1, True),
        ("2026-05-04T10:15", 0, False),
        ("2026-05-04 10:15:00,123", 123_000_000, False),
        ("2026/5/4 10:15:00", 0, False),
        ("04.05.2026 10:15", 0, False),
        ("4-MAY-26 10:15:00", 0, False),
        ("May 4, 2026 10:15 AM", 0, False),
        ("Mon May  4 10:15:00 2026", 0, False),
        ("2026年5月4日 10:15", 0, False),
    ],
)
def test_a_whole_stamp_gives_its_time_and_says_if_it_has_a_zone(text, extra, has_zone):
    assert parse_time(text) == Stamp(AT * NANO + extra, has_date=True, has_zone=has_zone)


@pytest.mark.parametrize(
    "text", ["10:15:00", "10:15", "May  4 10:15:00", "05-04 10:15:00.000", "04/05/2026 10:15"]
)
def test_a_date_that_is_absent_partial_or_ambiguous_leaves_the_time_of_day(text):
    assert parse_time(text) == Stamp(36_900 * NANO, has_date=False, has_zone=False)


@pytest.mark.parametrize("text", ["", "soon", "2026-02-30 10:00", "12", "99999999999", "1" * 5000])
def test_other_text_is_no_time(text):
    assert parse_time(text) is None


def test_a_number_is_a_time_by_its_size():
    assert epoch_time(AT * 1000).seconds == epoch_time(float(AT)).seconds == AT
    assert epoch_time(86_400) is None


@pytest.mark.parametrize(
    ("line", "seconds", "rest"),
    [
        ("2026-05-04T10:15:00+0000 up 0a0b", AT, " up 0a0b"),
        ("[2026-05-04 10:15:00] 0a0b", AT, " 0a0b"),
        ("2026-05-04 10:15:00,250 0a0b", AT + 0.25, " 0a0b"),
        ("2026-05-04 10:15:00,250,12", AT, ",250,12"),
        ("(1777889700.500000) can0 123#00", AT + 0.5, " can0 123#00"),
        ("[00:00:01.250,000] <inf> rx", 1.25, " <inf> rx"),
    ],
)
def test_the_stamp_that_opens_a_line_is_split_off(line, seconds, rest):
    stamp, after = leading_time(line)
    assert (stamp.seconds, after) == (seconds, rest)


def test_a_line_without_a_stamp_stays_whole():
    assert leading_time("1777889700ab 10:15") == (None, "1777889700ab 10:15")


@pytest.mark.parametrize(
    ("stamps", "steps"),
    [
        (["01/02/2026", "02/02/2026", "03/02/2026"], [86_400] * 2),
        (["02/01/2026", "02/02/2026", "02/03/2026"], [86_400] * 2),
        (["1/12/26 11:30 PM", "1/13/26 12:30 AM"], [3600]),
        (["23:59:58", "23:59:59", "00:00:00"], [1, 1]),
        (["0:59.5", "1:00.0"], [0.5]),
        (["0 days 23:00:00", "1 days 00:00:00"], [3600]),
        (["2026-03-29T01:30:00+01:00", "2026-03-29T03:30:00+02:00"], [3600]),
    ],
)
def test_a_column_settles_the_order_of_day_and_month_and_passes_midnight(stamps, steps):
    assert np.diff(seconds_of(stamps)).tolist() == steps


def test_a_hole_among_the_times_is_nan():
    assert np.isnan(seconds_of(["10:00", "", "10:02"])).tolist() == [False, True, False]
