"""CSV files as people and spreadsheets write them."""

import mdsq
import numpy as np
import pytest

VALUES = [[1.5, -20.0], [-0.25, 7.0], [3.0, 300.0], [12.75, 0.0], [0.5, -4.0]]
ROWS = "0.0,1.5,-20\n0.1,-0.25,7\n0.2,3,300\n0.3,12.75,0\n0.4,0.5,-4\n"
CLEAN = "time,left,right\n" + ROWS
DESIGN = mdsq.Design(K=2, M=1, sample_min=-(2**31), sample_max=2**31 - 1)


@pytest.fixture
def read(tmp_path):
    def received(content, output="out.npy", **options):
        path, output = tmp_path / "signal.csv", tmp_path / output
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        mdsq.simulate(DESIGN, path, 0, scale=1000, output=output, force=True, **options)
        return np.load(output).tolist() if output.suffix == ".npy" else output.read_text("utf-8")

    return received


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        ROWS,
        CLEAN.rstrip(),
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        ROWS.replace(",", "\t").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "".join('"' + line.replace(",", '","').replace(".", ",") + '"\n' for line in CLEAN.split()),
        "Run 7, bench 2\n\n" + CLEAN,
        "Logger export,,\nRate,10,\n,,\n" + CLEAN,
        "# a remark\n" + CLEAN + "# the end\n",
        "time,left,right\n(s),(V),(V)\n" + ROWS,
        CLEAN.replace("\n", "\n\n") + ",,\n",
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("time", "Index"),
        CLEAN.replace("time", "uptime_s"),
        CLEAN.replace("left", "time_of_flight"),
        "# " + CLEAN.replace("\n0.4", "\n9.9"),
        "Log of today,by me,bench\n" + CLEAN.replace("time,left,right", "t,a,b"),
        ",0,1\n" + ROWS,
        "time,1,2\n" + ROWS,
        CLEAN.replace("time", ""),
        CLEAN.replace("\n0.", "\n2026-01-02 10:00:0"),
        CLEAN.replace("\n", ",ok\n"),
        CLEAN.replace("-", "\u2212").replace("300", "3e2").replace(",7", ",+7"),
    ],
    ids=lambda _: "",
)
def test_variants_give_the_clean_result(read, content):
    assert read(content) == VALUES


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("5\n6\n7\n8\n", {}, [5, 6, 7, 8]),
        ("Run 7\nChannel 1\n5\n9\n", {"channel": "channel 1"}, [5, 9]),
        ("x y\n500 300\n507 303\n", {}, [[500, 300], [507, 303]]),
        ("level\n1 500\n950\n12 003\n", {}, [1500, 950, 12003]),
        ("0,1\n2.5,0.5\n1.5,7.0\n", {}, [[2.5, 0.5], [1.5, 7]]),
        ("0,1,2\n5,4,3\n", {}, [[0, 1, 2], [5, 4, 3]]),
        ("time,acc\nseconds,m/s^2\n0,5\n1,7\n", {"channel": "acc"}, [5, 7]),
        ("".join(f"{t + 50 * (t > 9)};7\n" for t in range(20)), {}, [7] * 20),
        ("volts\n1,5\n2,25\n-3,5\n", {}, [1.5, 2.25, -3.5]),
        ("1,5\n3,7\n", {"separator": ","}, [[1, 5], [3, 7]]),
        ("1,5\n3,7\n", {"separator": ";"}, [1.5, 3.7]),
        ("a;b\n1.234,5;1\n2,5;2\n", {"channel": "a"}, [1234.5, 2.5]),
        (CLEAN, {"channel": "Right"}, [-20, 7, 300, 0, -4]),
        (CLEAN, {"channel": 0}, [0, 0.1, 0.2, 0.3, 0.4]),
    ],
)
def test_single_columns_and_choices(read, content, options, expected):
    assert read(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace(",3,", ",,"), "line 4: column 'left' has a hole"),
        (CLEAN.replace(",3,", ",NaN,"), "line 4: column 'left' has a hole"),
        (CLEAN.replace(",1.5,", ",,"), "line 2: column 'left' has a hole"),
        (CLEAN.replace(",1.5,", ",1.5x,"), "line 2: column 'left' has '1.5x'"),
        ("level\nabout -0.25\n1.5\n2.5\n", "line 2: column 'level' has 'about -0.25'"),
        ("level\n<5\n7\n9\n", "line 2: column 'level' has '<5'"),
        (CLEAN.replace("300", "3OO"), "line 4: column 'right' has '3OO'"),
        (CLEAN[:-6], "line 6: 2 fields, where 3 are due. Is the file cut off"),
        (CLEAN.replace(",7", ",7,8"), "line 3: 4 fields"),
        (CLEAN.replace(",", ";").replace("12.75", "12,75"), "line 5: .* one decimal mark"),
        ("500 300\n507 303\n", "line 1: '500 300' could be columns"),
        ("a,b\nERR,ERR\n5,3\n1,2\n", "line 2: column 'a' has 'ERR'"),
        ("12x;5\n3;7\n1;2\n", "line 1: column '0' has '12x'"),
        ("1,5\n3,7\n", "line 1: '1,5' could be two columns"),
        ('level\n"1,234"\n950\n"2,500"\n', "line 2: .* could be 1234"),
        ("a,b\nx,y\n", "no column of numbers"),
        ("time\n1\n2\n", "only a time or index column"),
        ("1," * 6000, "line 1: longer than 10,000"),
    ],
    ids=lambda _: "",
)
def test_faults_are_named_with_their_line(read, content, message):
    with pytest.raises(mdsq.Error, match=rf"signal\.csv.*{message}"):
        read(content)


def test_the_output_keeps_the_header_and_the_times_as_text(read):
    assert read(CLEAN, "out.csv") == CLEAN
    assert read(CLEAN.replace("left", "=cmd()"), "out.csv").startswith("time,'=cmd(),right\n")


def test_the_zone_of_a_time_stamp_is_no_channel(received):
    values = [7, -3, 12, 5, 0, 9, -8, 4, 4, 1, -6, 2]
    zones = ["+0100"] * 6 + ["+0200"] * 6
    rows = [f"2026-03-29T01:{n:02}:00{zones[n]},{value}\n" for n, value in enumerate(values)]
    samples, result = received("time,level\n" + "".join(rows))
    assert (result.channels, result.skipped_columns) == (["level"], ["time"])
    assert samples.ravel().tolist() == values
