"""The exports of known tools. The files are written here, after each tool's own form."""

import numpy as np
import pytest
from mdsq._input.table.layout import find_layout
from mdsq._input.table.reader import read_table

A = [512, 747, 804, 640, 379, 219]
TIMES = [f"2026-05-04 10:{minute}0:00" for minute in range(6)]


def read(text):
    return read_table(find_layout(text, "log"))


def rows(line):
    return "".join(line.format(n=n, k=n + 1, a=a, at=TIMES[n]) + "\n" for n, a in enumerate(A))


EXPORTS = {
    "Campbell": (
        '"TOA5","roof","CR1000"\n"TIMESTAMP","RECORD","a"\n"TS","RN","mV"\n"","","Avg"\n'
        + rows('"{at}",{n},{a}'),
        "mV",
    ),
    "HOBO": ('"Plot Title: barn"\n"#","Date Time, GMT+02:00","a"\n' + rows("{k},{at},{a}"), ""),
    "LabVIEW": (
        "Samples,6,\nX0,0,\n***End_of_Header***,,\nX_Value,a,Comment\n" + rows("{n},{a}"),
        "",
    ),
    "Rigol": ("X,a,Start,Increment\nSequence,Volt,-3e-03,4e-09\n" + rows("{n},{a}"), "Volt"),
    "Yokogawa": (
        '"Model Name","DLM"\n"TraceName","a"\n"BlockSize",6\n"VUnit","V"\n"HOffset",-0.5\n'
        '"HUnit","s"\n' + rows(",{a}"),
        "",
    ),
    "R": ('"date","a"\n' + rows('"{k}","{at}",{a}'), ""),
    "R without dates": ('"b","a"\n' + rows('"{k}",7,{a}'), ""),
    "R from a spreadsheet": ("date,a,\n" + rows("{k},{at},{a}"), ""),
    "NumPy": ("# t,a\n" + rows("{n},{a}"), ""),
}


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("tool", EXPORTS)
def test_a_known_export_gives_its_names_and_all_its_rows(tool, separator):
    text, unit = EXPORTS[tool]
    table = read(text.replace(",", separator))
    [column] = [column for column in table.columns if column.heading == "a"]
    assert (column.values.tolist(), column.unit) == (A, unit)
    assert not table.misfits
    assert not table.doubt


def test_a_short_header_above_a_counter_is_not_taken_for_r_s():
    table = read("n,a\n" + rows("{k},{a},7"))
    assert table.names == ["0", "1", "2"]
    assert "names 2 of 3 columns" in table.doubt


def test_hobo_s_events_are_no_rows_but_its_failed_readings_are():
    text = '"#","Date Time, GMT+02:00","a","Host Connected"\n' + rows("{k},{at},{a},")
    text = text.replace("512,", "512,Logged").replace("804,", ",Logged").replace("379,", ",")
    table = read(text)
    np.testing.assert_equal(table.columns[2].values, [512, 747, 640, np.nan, 219])
    assert list(table.events) == [4]


def test_a_quoted_field_may_span_lines_anywhere_in_a_long_file():
    text = "t,a,note\n" + "".join(f'{n},{n % 7},"two\nlines"\n' for n in range(2000))
    table = read(text)
    assert table.columns[1].values.tolist() == [n % 7 for n in range(2000)]
    assert table.line_of(1999) == 4000
