"""How the long lines of a header are broken."""

import pytest
from mdsq._c.wrap import COLUMNS, wrapped

from tests.support.designs import codec_of
from tests.support.toolchains import c_of

FULL = " ".join(["word"] * 19)  # with the margin of a comment, two more words do not fit


def test_a_paragraph_is_refilled_as_a_whole():
    lines = wrapped(f"/* {FULL} runs over\n * into the next line of this paragraph. */").split("\n")
    assert lines == [f"/* {FULL}", " * runs over into the next line of this paragraph. */"]


def test_a_sentence_under_a_heading_is_refilled_too():
    text = f" * How\n *   {FULL} runs\n *   on to the end of its sentence.\n *   Another item."
    assert wrapped(text).split("\n")[2:] == [
        " *   runs on to the end of its sentence.",
        " *   Another item.",
    ]


def test_a_last_word_does_not_stand_alone():
    first, last = wrapped(f"/* {FULL} end. */").split("\n")
    assert last == " * word word word word end. */"
    assert first.count("word") == 15


@pytest.mark.parametrize(
    "following",
    [" *", " * | path | crc |", " *   radio_encode(sample);", " * - an item", " * a  table"],
)
def test_what_is_not_running_text_keeps_its_line(following):
    lines = wrapped(f"/* {FULL} runs over\n{following}").split("\n")
    assert lines[-1] == following
    assert max(map(len, lines)) <= COLUMNS


def test_a_call_that_must_be_broken_stays_beside_its_variable():
    call, arguments = "f" * 40, f"{'a' * 30}, {'b' * 30}"
    lines = wrapped(f"    const uint32_t x = {call}({arguments});").split("\n")
    assert lines == [f"    const uint32_t x = {call}(", f"        {arguments});"]


def test_arguments_stand_further_in_than_their_call():
    first, call, arguments = "x" * 80, "f" * 40, f"{'a' * 30}, {'b' * 30}"
    lines = wrapped(f"    return {first} + {call}({arguments});").split("\n")
    assert lines == [f"    return {first}", f"        + {call}(", f"            {arguments});"]


def test_lines_that_fit_are_left_as_they_are():
    text = "/* One line.\n * Another. */\nint x;\n"
    assert wrapped(text) == text


def test_the_breaks_in_a_users_description_stay():
    header = c_of(codec_of("k2_m4", description=f"{FULL} {FULL}\nNext line."))["k2_m4.h"]
    assert "\n * Next line.\n" in header
    assert max(map(len, header.splitlines())) <= COLUMNS
