"""Tables in long form, where a column of text names the series, and formats that are not read."""

import csv
import gzip
from pathlib import Path
from zipfile import ZipFile

import mdsq
import numpy as np
import pytest

CASES = Path(__file__).parents[1] / "data" / "recordings"
A = [512, 747, 804, 640, 379, 219, 280, 517, 750, 803, 636, 375]
B = [764, 796, 612, 353, 214, 300, 547, 767, 794, 608, 349, 213]
pytestmark = pytest.mark.filterwarnings("error")


def table(rows):
    return "time,name,value\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def series(name, values, clock):
    return [(clock(n), name, value) for n, value in enumerate(values)]


def rows_of(name):
    return list(csv.reader((CASES / name).read_text().splitlines()))[1:]


def test_series_one_below_the_other_become_channels(received):
    values, result = received(CASES / "series_long.csv")
    assert result.channels == ["sensor.room_humidity", "sensor.room_temperature"]
    assert values.T.ravel().tolist() == [float(row[1]) for row in rows_of("series_long.csv")]
    assert values.shape == (20, 2)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda n: 10 * n, lambda n: 10 * n),
        (lambda n: 10 * n, lambda n: 10 * n + 1),
        (lambda n: 10 * n, lambda n: 10 * n + 5),
        (lambda n: f"31.12.2025 23:{n:02}", lambda n: f"31.12.2025 23:{n:02}"),
        (lambda n: f"2026-01-{n + 1:02}", lambda n: f"2026-01-{n + 1:02}"),
        (lambda n: f"10:00:{n:02}.100", lambda n: f"10:00:{n:02}.135"),
    ],
)
@pytest.mark.parametrize("arrange", [list, sorted])
def test_series_that_are_sampled_together_make_frames(received, first, second, arrange):
    values, result = received(table(arrange(series("a", A, first) + series("b", B, second))))
    assert (result.channels, values.T.tolist()) == (["a", "b"], [A, B])


@pytest.mark.parametrize(
    "labels",
    ["wwwwwwrrrrrr", "wwwwrrrrwwww", "wwwrrrwwwrrr", "wrwwrrrwwrww", "wwwrwwwrwwwr"],
)
@pytest.mark.parametrize("clock", [lambda n: 10 * n, lambda n: n * n, lambda n: f"10:00:0{n // 3}"])
def test_labels_of_stretches_leave_one_signal(received, labels, clock):
    words = {"w": "walk", "r": "run"}
    rows = [(clock(n), words[label], A[n]) for n, label in enumerate(labels)]
    assert received(table(rows))[0].ravel().tolist() == A


def test_two_columns_may_name_the_series_together(received):
    lines = [
        f"{n},{node},{kind},{A[n] + shift}\n"
        for n in range(12)
        for shift, (node, kind) in enumerate([("in", "t"), ("in", "rh"), ("out", "t")])
    ]
    values, result = received("time,node,kind,value\n" + "".join(lines))
    assert result.channels == ["in t", "in rh", "out t"]
    assert values.tolist() == [[a, a + 1, a + 2] for a in A]


def test_influxdb_s_export_has_a_range_and_a_number_for_each_series(received):
    day = "2026-01-01T"
    lines = [
        f",,{number},{day}00:00:00Z,{day}01:00:00Z,{day}00:{n:02}:00Z,{value},{name},room\n"
        for number, (name, values) in enumerate({"a": A, "b": B}.items())
        for n, value in enumerate(values)
    ]
    header = "#default,mean,,,,,,,\n,result,table,_start,_stop,_time,_value,_field,_measurement\n"
    values, result = received(header + "".join(lines))
    assert (result.channels, values.T.tolist()) == (["a", "b"], [A, B])


def test_addresses_that_share_their_times_get_a_warning(received):
    text = table(sorted(series(7, A, "10:{:02}".format) + series(9, B, "10:{:02}".format)))
    with pytest.warns(UserWarning, match="2 numbers take turns.*--channel 'name=7'"):
        received(text)
    assert received(text, channel="name=9")[0].ravel().tolist() == B


def test_a_signal_of_two_levels_is_no_address(received):
    rows = [(10 * n, n % 2, value) for n, value in enumerate(A + B)]
    assert received(table(rows))[0].tolist() == [list(row[1:]) for row in rows]


@pytest.mark.parametrize(
    "heading",
    [
        "latitude,longitude,elevation,timezone\n52.52,13.42,38.0,GMT\n\ntime,air,rh\n",
        '"TOA5","CR1000","1234"\n"TIMESTAMP","air","rh"\n"TS","Deg C","%"\n"","Avg","Smp"\n',
    ],
    ids=["Open-Meteo", "Campbell"],
)
def test_the_names_are_found_in_a_heading_of_several_rows(received, heading):
    rows = [f"2026-01-01T10:{n:02},{A[n]},{B[n]}\n" for n in range(12)]
    values, result = received(heading + "".join(rows))
    assert (result.channels, values.T.tolist()) == (["air", "rh"], [A, B])


def test_names_with_their_units_are_no_row_of_units(received):
    rows = [f"{n},{A[n]},{B[n]}\n" for n in range(12)]
    _, result = received("station,Nord,roof\ntime,air (°C),rh (%)\n" + "".join(rows))
    assert result.channels == ["air (°C)", "rh (%)"]


def test_series_of_different_rates_are_refused_and_one_can_be_picked(received):
    path = CASES / "mixed_rates.csv"
    with pytest.raises(mdsq.Error, match=r"(?s)'sensor' .*acc \(.*mag \(.*--channel 'sensor=acc'"):
        received(path)
    mag = [list(map(float, row[2:])) for row in rows_of("mixed_rates.csv") if row[1] == "mag"]
    for choice in ("sensor=mag", "mag", ["mag", "x,y,z"]):
        values, result = received(path, channel=choice)
        assert (result.channels, values.tolist()) == (["x", "y", "z"], mag)
    assert "rows of other series" in result.left_out[0]
    with pytest.raises(mdsq.Error, match=r"no row with 'sensor=gyro'\. That column has: acc, mag"):
        received(path, channel="sensor=gyro")


def test_two_steady_clocks_that_share_no_time_are_two_sensors(received):
    rows = sorted(series("a", A, lambda n: 10 * n) + series("b", B[:4], lambda n: 30 * n + 3))
    with pytest.raises(mdsq.Error, match="2 series that are not sampled together"):
        received(table(rows))


def test_labels_that_change_often_at_uneven_times_get_a_warning(received):
    draws = np.random.default_rng(0)
    times = draws.integers(1, 100, 48).cumsum()
    text = table(zip(times, draws.choice(["door", "pump"], 48), A * 4, strict=True))
    with pytest.warns(UserWarning, match="2 words take turns in column 'name'.*--channel 'name="):
        received(text)


def test_a_hole_in_one_series_costs_the_frame_but_spares_a_picked_series(received):
    text = table(series("a", A, int) + series("b", [*B[:4], "unavailable", *B[5:]], int))
    with pytest.raises(mdsq.Error, match=r"(?s)line 18: .*--salvage"):
        received(text)
    assert received(text, salvage=True)[0].T.tolist() == [A[:4] + A[5:], B[:4] + B[5:]]
    assert received(text, channel="a")[0].ravel().tolist() == A


def test_a_last_frame_that_lacks_a_series_is_reported(received):
    values, result = received(table(sorted(series("a", A, int) + series("b", B[:-1], int))))
    assert values.T.tolist() == [A[:-1], B[:-1]]
    assert result.left_out == ["1 row at a time that another series lacks"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ((CASES / "take.edf").read_bytes(), "an EDF file.*pyedflib"),
        ((CASES / "bare_int16.dat").read_bytes(), "is binary.*fromfile"),
        (np.float32(A).tobytes() * 9, "is binary.*fromfile"),
        (b"MATLAB 5.0 MAT-file, Platform: GLNXA64" + bytes(90), "a MAT file.*loadmat"),
        (b"\x89HDF\r\n\x1a\n" + bytes(90), "an HDF5 file.*h5py"),
        (b"PAR1\x15\x04" + bytes(90), "a Parquet file.*read_parquet"),
        (gzip.compress(b"a\n1\n"), "a gzip file"),
    ],
    ids=lambda _: "",
)
def test_another_format_is_named_by_its_first_bytes(received, tmp_path, content, message):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(mdsq.Error, match=f"(?s){message}"):
        received(tmp_path / "a.csv")


def test_a_workbook_is_named_by_its_members(received, tmp_path):
    with ZipFile(tmp_path / "a.dat", "w") as archive:
        archive.writestr("xl/workbook.xml", "")
    with pytest.raises(mdsq.Error, match=r"(?s)an XLSX workbook.*as CSV"):
        received(tmp_path / "a.dat")


def test_text_that_begins_like_another_format_is_read(received):
    assert received("PAR1,PAR2\n5,1\n3,2\n")[0].tolist() == [[5, 1], [3, 2]]
    assert received("0       1.5\n7       2.5\n")[0].tolist() == [[0, 1.5], [7, 2.5]]
