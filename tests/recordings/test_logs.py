"""Serial logs and instruments' exports: numbers, with the same text around them."""

import mdsq
import numpy as np
import pytest

from tests.support.toolchains import ROOT

LOGS = ROOT / "tests/data/logs"
A = [512, 747, 804, 640, 379, 219, 280, 517, 750, 803, 636, 375]
B = [764, 796, 612, 353, 214, 300, 547, 767, 794, 608, 349, 213]
LABVIEW = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nDate\t2024/01/02\n***End_of_Header***\t\n\t\n"
    "Channels\t2\t\t\nSamples\t6\t6\t\nY_Unit_Label\tVolts\tVolts\t\nX0\t0.0E+0\t0.0E+0\t\n"
    "Delta_X\t0.001\t0.001\t\n***End_of_Header***\t\t\t\nX_Value\ta\tb\tComment\n"
)
pytestmark = pytest.mark.filterwarnings("error")


def log(line, above="", between="", below=""):
    """Twelve lines of A and B. ``between`` comes after the sixth."""
    lines = [
        line.format(a=a, b=b, n=n, ms=1000 + 20 * n + n % 3, at=f"12:00:{n:02}.100") + "\n"
        for n, (a, b) in enumerate(zip(A, B, strict=True))
    ]
    return above + "".join(lines[:6]) + between + "".join(lines[6:]) + below


@pytest.mark.parametrize(
    ("name", "channels", "first", "last"),
    [
        ("serial_stamp_commas.txt", "1 2 3", [512, 764, 785], [375, 213, 327]),
        ("tuples.txt", "0 1 2", [512, 764, 785], [375, 213, 327]),
        ("mixed_separators.txt", "1 2 3", [51.2, 76.4, 78.5], [37.5, 21.3, 32.7]),
        ("scope_second_volt.csv", "Volt", [0], [-1.37]),
        ("scope_side_settings.csv", "4", [0], [-1.37]),
        ("millis_restart.csv", "a", [512], [375]),
        ("eeg_epoch_last.txt", "1 2", [0, 378], [-205.5, -448.5]),
        ("physionet_clock.csv", "MLII V5", [0, 0.252], [-0.137, -0.299]),
        ("physionet_interval.csv", "MLII V5", [0, 0.252], [-0.137, -0.299]),
        ("audacity_header.txt", "0", [0], [-0.137]),
        ("plotter_labels.txt", "x y", [512, 764], [375, 213]),
        ("units_glued.txt", "1 2", [51.2, 76.4], [37.5, 21.3]),
        ("labview_no_x.lvm", "force accel", [5.12, 7.64], [3.75, 2.13]),
        ("header_repeats.csv", "a", [512], [219]),
    ],
)
def test_sample_files(received, name, channels, first, last):
    values, result = received(LOGS / name)
    assert (result.channels, len(values)) == (channels.split(), 12)
    assert values[[0, -1]].tolist() == [first, last]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (log("{at} -> {a},{b}", "11:59:59.000 -> Booting v1.2\n11:59:59.100 -> a,b\n"), "a b"),
        (log("{at}\t{a},{b},{n}"), None),
        (log("{at} -> Temp: {a} *C, Hum: {b} %", "DHT test!\n"), "Temp Hum"),
        (log("[{n:5}] a={a:5} b={b:5}"), "a b"),
        (log("A0 = {a} | A1 = {b}"), "A0 A1"),
        (log("Sensor 1 = {a} Sensor 2 = {b}"), None),
        (log("ch[0]={a};ch[1]={b};"), "ch[0] ch[1]"),
        (log("X{a} Y{b}", "Rate 100.\n"), "X Y"),
        (log("a: {a} m/s^2 b: {b} m/s2"), "a b"),
        (log('{{"t":{ms},"a":{a},"b":{b},"ok":true}}'), "a b"),
        (log("\x1b[0;32mI ({ms}) adc: raw {a} mv {b}\x1b[0m", "I (29) boot: v5.1 loader\n"), None),
        (log("[{at},456] <inf> main: a={a} b={b}", "*** Booting build v3.5.0 ***\n"), "a b"),
        (log("2024-01-02 10:00:{n:02},{b} - root - INFO - {a},{b}"), None),
        (log("Jan  5 10:00:{n:02} pi sensor[412]: a={a} b={b}"), "a b"),
        (log("2024-01-02T{at}+01:00 {a} {b}", "time a b\n"), "a b"),
        (log("2024-01-02 {at} {a} {b}", "time a b\n"), "a b"),
        (
            log("$IMU,{ms},{a},{b}*{a:X}").replace("*1", "*").replace("*2", "*").replace("*3", "*"),
            None,
        ),
        (log("10:00:{n:02},{b};{a};{b}", "Zeit;a;b\n"), "a b"),
        (log("ST,+  {a}kg,+  {b}kg"), None),
        (log("01-02 {at} {a} {b}"), None),
        (log("20240102,{n},{a},{b}"), None),
        (log("{at},{a},{b}", "t,a,b\n,-,-\n"), "a b"),
        (log("{n};{a};{b}", "Type;RTO;2\nValues;12;12\n"), None),
        (log(",{a},{b}", "Trace,a,b\nBlock,12,12\nOffset,-0.5,-0.5\n"), "a b"),
        (log("{n},{a},{b}", "```csv\nt,a,b\n", below="```\n"), "a b"),
        (log("#{n}: {a}, {b}"), None),
        (log("{ms}:{a}:{b}"), None),
        (log("{ms}|{a};{b};", "ms|a;b;\n"), "a b"),
        (log("a=0x{a:04X} b=0x{b:04X}"), "a b"),
        (log("a: {a} C\nb: {b} %\n-----"), "a b"),
        (log(">a:{a}\n>b:{b}"), "a b"),
        (log("a={a},0 b={b},0"), "a b"),
        (log("{a},00 {b},00"), None),
        (log("02.01.2024 10:{n:02};{a},0 °C;{b},0 %", "Datum;a;b\n"), "a b"),
        (log('1/2/2024,"${a}.00",{b}%', "Date,a,b\n"), "a b"),
        (log("{n},{a},{b}", "t,a,b\ns,-,mV\n"), "a b"),
        (log("{n} {a} {b}", "% time a b\n---- --- ---\n"), "a b"),
        (log("{n},{a},{b},", "X,a,b,Start,Increment,\nSequence,Volt,Volt,-6e-03,1e-05\n"), "a b"),
        (log('"{at}",{n},{a},{b}', "TIMESTAMP,RECORD,a,b\nTS,RN,Volts,Deg C\n,,Smp,Smp\n"), "a b"),
        (log("{n},{a},{b}", "t,a,b\n").replace("764\n", "764,,Gain,10\n"), "a b"),
        (log("{n}\t{a}\t{b}", LABVIEW).replace("764\n", "764\tfirst run\n"), "a b"),
        (log("\t{a}\t{b}", LABVIEW, LABVIEW[LABVIEW.index("Channels") :]), "a b"),
        (
            log("{n},{a},{b}", "".join(f"Key {k},1,2\n" for k in "ABCDEFGHIJKLMNO") + "t,a,b\n"),
            "a b",
        ),
        (log("{ms},{a},{b}", "Logger v2\nms,a,b\n", "Logger v2\nms,a,b\n"), "a b"),
        (log("{n},run {b},{a},{b},10V,10.0.0.{n},1/{a}", "n,run,a,b,range,ip,ratio\n"), "a b"),
        (log("{n},{a},{b},ok", "n,a,b,note\n").replace("612,ok", '612,"two\n# lines"'), "a b"),
    ],
    ids=lambda _: "",
)
def test_layouts(received, text, names):
    values, result = received(text)
    assert values.T.tolist() == [A, B]
    assert not names or result.channels == names.split()
    assert not result.salvaged


@pytest.mark.parametrize(
    ("time", "last"),
    [
        ("{n}", "Total,6662,6317"),
        ("{n}", ",6662,6317"),
        ("{at}", "Yhteensä,6662,6317"),
        ("day {at}", "Mean,555\nMax,804"),
    ],
)
def test_a_summary_is_left_out_and_reported(received, time, last):
    values, result = received(log(time + ",{a},{b}", "when,a,b\n", below=last + "\n"))
    assert values.T.tolist() == [A, B]
    assert "(14" in result.left_out[0]
    assert "a summary" in result.left_out[0]


def test_a_side_panel_is_reported_as_such(received):
    _, result = received(LOGS / "scope_side_settings.csv")
    assert result.skipped_reasons["1"] == "settings beside the data"


def test_a_word_like_any_other_is_no_summary(received):
    values, _ = received("kind,a\nmin,5\nmax,9\nmin,4\nmax,8\n")
    assert values.ravel().tolist() == [5, 9, 4, 8]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ((LOGS / "header_short.txt").read_text(), "the header names 3 of 4 columns"),
        (log("{n},{a}", "t,a,b\n"), "the header names 3 columns, but the rows have 2"),
        (log("{n},{a}", "Record Length,2500\nt,a\n"), "counts 2,500 rows, but it has 12"),
        (log("{a},5;101.{b}", "a;b\n"), "column 'b' is read with a decimal point"),
        (log("{a} mV", between="1.2 V\n"), "has both V and mV"),
        (log("left,{a}\nright,{b}", "side,a\n"), "2 words take turns in column 'side'"),
        (log("{n},{a}.25", "t,a\n")[:-2], "line 13: the file seems cut off"),
        ("t,a,\n" + "1,5,\n2,3,\n" * 400 + "3,4,7\n", "column '2' has numbers"),
    ],
    ids=lambda _: "",
)
def test_what_is_uncertain_gets_a_warning(received, text, message):
    with pytest.warns(UserWarning, match=message):
        _, result = received(text)
    assert any(message in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (log("{n},{a},{b}", "t,a,b\n", "tare done\n"), "line 8: 'tare done' is text"),
        (log("{at} -> {a},{b}", "", "12:00:05.200 -> battery 3\n"), "line 7: .* is text"),
        (log("a: {a} b: {b}", "", "a: 3 retry: 4\n"), "line 7: 'retry:' lacks the shape"),
        (log("{a}mV {b}mV", "", "1.2V 3mV\n"), "line 7: '1.2V 3mV' lacks the shape"),
        (log("a:{a},b:{b}", "", "a:nan,b:3\n"), "line 7: column 'a' has a hole"),
        (log("a:{a},b:{b}", "12,b:5\n"), "line 1: '12' lacks the shape"),
        (log("{n},{a},{b}", "t,a,b\n", below="12,5"), "line 14: 2 fields, .* cut off"),
        (log("{n},{a},{b}", "t,a,b\n", "5,21,35,219,300\n"), "line 8: 5 fields"),
        (log("{at},{a},{b}", "t,a,b\n", "Subtotal,1,2\n"), "line 8: .* is not a time"),
        (log("{n},{a},{b}", "t,a,b\n", below="\0" * 20_000), "line 14: a zero byte"),
        (log("{n},{a},{b},ok", "t,a,b,c\n", '5,1,2,"ok\n'), "line 8: a quote"),
        (
            log("{n},{a},{b},ok", "t,a,b,c\n", '5,1,2,"\n').replace("213,ok", '213,5"'),
            "line 8: a q",
        ),
        (log("a: {a}\nb: {b}", "", "a: 7\n"), "line 13: 1 field"),
    ],
    ids=lambda _: "",
)
def test_damage_is_refused_or_salvaged(received, text, cause):
    with pytest.raises(mdsq.Error, match=rf"(?s)log\.txt, {cause}.*--salvage"):
        received(text)
    values, result = received(text, salvage=True)
    assert values.T.tolist() == [A, B]
    assert result.salvaged
    assert "of 13, as damaged" in result.left_out[0]


@pytest.mark.parametrize(
    ("name", "line", "samples"),
    [("status_line.log", 8, 12), ("nan_gap.csv", 8, 22), ("last_line_cut.log", 14, 24)],
)
def test_the_command_names_the_option_and_says_what_it_left(cli, name, line, samples):
    command = f"simulate -K 2 -M 2 --loss 0 {LOGS / name}"
    assert f"line {line}:" in cli.refuses(command)
    report = cli.ok(command, "--salvage")
    assert f"{samples} samples" in report
    assert f"left out: 1 line ({line})" in report


def test_failed_readings_below_the_header_are_no_preamble(received):
    text = log("{ms},{a}", "ms,a\n900,ERR\n950,ERR\n")
    with pytest.raises(mdsq.Error, match="line 2: column 'a' has 'ERR'"):
        received(text)
    assert received(text, salvage=True)[1].left_out[0].startswith("2 lines (2, 3) of 14")


def test_a_stray_quote_far_down_takes_no_rows_with_it(received):
    rows = [f"{n},{A[n % 12]},ok" for n in range(1000)]
    rows[599] = '599,1,"ok'
    text = "t,a,note\n" + "\n".join(rows) + "\n"
    with pytest.raises(mdsq.Error, match="line 601: a quote"):
        received(text)
    assert len(received(text, salvage=True)[0]) == 999


def test_damage_in_another_column_does_not_matter(received):
    values, _ = received(log("{n},{a},{b}", "t,a,b\n").replace("612", "nan"), channel="a")
    assert values.ravel().tolist() == A


def test_salvaged_rows_keep_their_own_times(tmp_path):
    (tmp_path / "in.csv").write_text("time,a\n0,5\n1,nan\n2,7\nTotal,12\n")
    design, output = mdsq.Design(K=2, M=1), tmp_path / "out.csv"
    mdsq.simulate(design, tmp_path / "in.csv", 0, salvage=True, output=output)
    assert output.read_text() == "time,a\n0,5\n2,7\n"


@pytest.mark.parametrize(
    "clock",
    [
        np.arange(12) * 0.25,
        (250 + np.arange(12)) % 256,
        np.arange(12) % 4,
        500 - np.arange(12),
        np.arange(12) * 20 + [0, 2, 1, 0, 1, 2, 0, 0, 2, 1, 0, 1],
        1_700_000_000 + np.arange(12) // 4,
    ],
)
@pytest.mark.parametrize("place", range(3))
def test_time_is_known_by_its_behaviour_wherever_it_stands(received, clock, place):
    columns = [A, B]
    columns.insert(place, clock)
    values, result = received("".join(f"{a};{b};{c}\n" for a, b, c in zip(*columns, strict=True)))
    assert values.T.tolist() == [A, B]
    assert result.skipped_reasons == {str(place): "time or a counter"}


@pytest.mark.parametrize(
    ("header", "line", "channels", "warning"),
    [
        ("v", "{n}", ["v"], None),
        ("time,v", "{ms},{n}", ["v"], None),
        ("temps,v", "{ms},{a}", ["v"], None),
        ("hour,minute,v", "9,{n},{a}", ["v"], None),
        ("v,u", "{a},{n}", ["v"], "'u' runs one way.*--channel"),
        ("time,sweep,v", "{ms},{n}.5,{a}", ["sweep", "v"], "'sweep' is coded.*--channel"),
        ("time,v", "{b},{a}", ["time", "v"], "'time' is coded.*--channel"),
    ],
)
def test_ramps_and_uncertain_clocks(received, header, line, channels, warning):
    text = log(line, header + "\n")
    if warning:
        with pytest.warns(UserWarning, match=warning):
            assert received(text)[1].channels == channels
    assert received(text, channel=channels if warning else None)[1].channels == channels


def test_a_curve_that_only_rises_is_a_signal(received):
    rows = [f"{n},{80 - 60 * 0.8**n:.2f},{a}\n" for n, a in enumerate(A)]
    assert received("time,T,v\n" + "".join(rows))[1].channels == ["T", "v"]
