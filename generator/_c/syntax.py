"""Writing values and arithmetic in C, leaving out "+ 0" and "* 1"."""

import re
import textwrap
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.text import printable
from .types import WORD_BITS, ConstArray

_LINE = 92


class Formula(NamedTuple):
    """A C expression, with a remark that is written beside it as a comment."""

    text: str
    remark: str = ""


def statement(start: str, value: Formula | str) -> str:
    """A statement in which ``start``, such as "return" or "total +=", comes before the value."""
    text, remark = (value, "") if isinstance(value, str) else value
    return f"{start} {bare(text)};" + (f" /* {remark} */" if remark else "")


def constant(type_name: str, name: str, value: Formula | str) -> str:
    return statement(f"const {type_name} {name} =", value)


def _outline(expression: str) -> str:
    """The expression with "_" for the inside of each pair of brackets."""
    while (reduced := re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "_", expression)) != expression:
        expression = reduced
    return expression


def grouped(expression: str) -> str:
    """The expression in parentheses, if it has an operator at its top level."""
    return f"({expression})" if " " in _outline(expression) else expression


def bare(expression: str) -> str:
    """The expression without parentheses around the whole."""
    return expression[1:-1] if _outline(expression) == "_" else expression


def unsigned(value: int) -> str:
    return f"{value}u"


def signed(value: int) -> str:
    return "INT32_MIN" if value == -(2**31) else str(value)


def literal(value: int, type_name: str) -> str:
    return signed(value) if type_name.startswith("int") else unsigned(value)


def cast(expression: str, to: str, of: str = "") -> str:
    return expression if to == of else f"({to}){grouped(expression)}"


def plus(expression: str, value: int) -> str:
    if value == 0:
        return expression
    return f"{grouped(expression)} {'-' if value < 0 else '+'} {abs(value)}u"


def times(expression: str, factor: int, type_name: str = "uint32_t") -> str:
    """Writes a product in parentheses. An unsigned one wraps, so its factor is reduced too."""
    if type_name in WORD_BITS:
        factor %= 2 ** max(32, WORD_BITS[type_name])
    product = f"{grouped(expression)} * {literal(factor, type_name)}"
    return grouped(expression if factor == 1 else product)


def hexadecimal(value: int, digits: int = 1) -> str:
    return f"0x{value:0{digits}X}u"


def initializer(array: ConstArray) -> list[str]:
    """The lines between an array's braces, with the columns lined up."""
    suffix = "" if array.type.startswith("int") else "u"
    width = max(len(str(array.values.min())), len(str(array.values.max())))

    def listed(values: list[int]) -> str:
        return ", ".join(f"{value:{width}}{suffix}" for value in values)

    if array.values.ndim == 1:
        step = 2 ** int(np.log2(_LINE // (width + 3)))
        values = array.values.tolist()
        return [listed(values[i : i + step]) + "," for i in range(0, len(values), step)]
    lines = [f"{{{listed(row)}}}," for row in array.values.tolist()]
    if not array.remarks:
        return lines
    return [f"{line} /* {remark} */" for line, remark in zip(lines, array.remarks, strict=True)]


def comment_lines(text: str) -> list[str]:
    """Makes a user's text safe in a C comment: no line opens or ends one, or has a trigraph."""
    safe = printable(text.replace("\r\n", "\n").replace("\t", " "))
    safe = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", safe)
    # Long lines are broken here, so that no paragraph is refilled and the user's breaks stay.
    filler = textwrap.TextWrapper(_LINE, break_long_words=False, break_on_hyphens=False)
    return "\n".join(map(filler.fill, safe.strip("\n").split("\n"))).split("\n")


def reader(name: str) -> Callable[..., str]:
    """Returns a template function that reads a table entry through the flash macros, as ``to``.

    An unsigned entry that is only added to a wider value needs no cast: its ``to`` may be "".
    """

    def read(array: ConstArray, to: str, *position: object) -> str:
        subscripts = "".join(f"[{i}]" for i in (position[::-1] if array.by_column else position))
        entry = f"{name.upper()}_READ_{array.bits}(&{name}_priv_{array.name}{subscripts})"
        # The macro may give the bits as unsigned, so the sign is restored first.
        if array.type.startswith("int") and array.type != to:
            entry = cast(entry, array.type)
        return cast(entry, to) if to else entry

    return read


FILTERS: dict[str, Callable[..., object]] = {
    "cast": cast,
    "comment_lines": comment_lines,
    "hex": hexadecimal,
    "initializer": initializer,
    "literal": literal,
}
