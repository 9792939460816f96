"""Template filters that spell the plan's values in C, leaving out "+ 0" and "* 1"."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from .._base.text import printable
from .divider import HALF, Divider
from .sample.packet_plan import Step
from .types import WORD_BITS, ConstArray

_LINE = 92


def _grouped(expression: str) -> str:
    """In parentheses, if it has an operator at its top level."""
    top = expression
    while (reduced := re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "_", top)) != top:
        top = reduced
    return f"({expression})" if " " in top else expression


def bare(expression: str) -> str:
    """Without the parentheses that `times` puts around a whole expression."""
    return expression[1:-1] if expression[0] == "(" and expression[-1] == ")" else expression


def unsigned(value: int) -> str:
    return f"{value}u"


def signed(value: int) -> str:
    return "INT32_MIN" if value == -(2**31) else str(value)


def literal(value: int, type_name: str) -> str:
    return signed(value) if type_name.startswith("int") else unsigned(value)


def cast(expression: str, to: str, of: str = "") -> str:
    return expression if to == of else f"({to}){_grouped(expression)}"


def plus(expression: str, value: int) -> str:
    if value == 0:
        return expression
    return f"{_grouped(expression)} {'-' if value < 0 else '+'} {abs(value)}u"


def times(expression: str, factor: int, type_name: str = "uint32_t") -> str:
    """The product, in parentheses. An unsigned one wraps, so its factor is cut to the type."""
    if type_name in WORD_BITS:
        factor %= 2 ** max(32, WORD_BITS[type_name])
    product = f"{_grouped(expression)} * {literal(factor, type_name)}"
    return _grouped(expression if factor == 1 else product)


def divided(variable: str, by: Divider, type_name: str) -> str:
    """The quotient, where the variable and the result both have the type ``type_name``."""
    wide = max(by.type, type_name, key=WORD_BITS.__getitem__)
    result = plus(times(cast(variable, wide, type_name), by.multiplier, wide), by.addend)
    if by.shift > HALF and (wide, type_name) == ("uint32_t", "unsigned int"):
        # The same value, but an 8-bit processor then shifts only two bytes.
        return f"{cast(f'{_grouped(result)} >> {HALF}', type_name)} >> {by.shift - HALF}"
    if by.shift:
        result = f"{_grouped(result)} >> {by.shift}"
    return cast(result, type_name, wide)


def proof(variable: str, by: Divider) -> str:
    """The comment that says what a multiplier stands for."""
    if by.divisor == 1:
        return ""
    if by.multiplier == 1:
        return f" /* {variable} / {by.divisor} */"
    return f" /* {variable} / {by.divisor}, exact for {variable} <= {by.limit} */"


def weighted_sum(weights: Sequence[int], stem: str) -> list[str]:
    """The terms of Σ weight·stem_i, each with its sign, the added ones first."""
    terms = sorted(((w < 0, i, abs(w)) for i, w in enumerate(weights) if w))
    spelt = [f"{'-' if minus else '+'} {times(f'{stem}{i}', size)}" for minus, i, size in terms]
    return [spelt[0].removeprefix("+ ").replace("- ", "0u - "), *spelt[1:]]


def index_sum(members: Sequence[int], type_name: str) -> str:
    return " + ".join(f"({type_name})indices[{i}]" for i in members)


def joined(step: Step, stem: str) -> str:
    terms = []
    for source, shift in step.parts:
        term = f"{stem}{source}"
        terms.append(f"{term} {'<<' if shift > 0 else '>>'} {abs(shift)}" if shift else term)
    value = terms[0] if len(terms) == 1 else " | ".join(map(_grouped, terms))
    return value if step.mask is None else f"{_grouped(value)} & 0x{step.mask:X}u"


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
    """A user's text as lines that can neither end a comment, open one, nor form a trigraph."""
    safe = printable(text.replace("\r\n", "\n").replace("\t", " "))
    safe = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", safe)
    return [line.rstrip() for line in safe.strip("\n").split("\n")]


def reader(name: str) -> Callable[..., str]:
    """A filter that reads an entry through the flash macros, as the type ``to``."""

    def read(array: ConstArray, to: str, *position: object) -> str:
        subscripts = "".join(f"[{i}]" for i in (position[::-1] if array.by_column else position))
        entry = f"{name.upper()}_READ_{array.bits}(&{name}_{array.name}{subscripts})"
        # The macro may give the bits as unsigned, so the sign is restored first.
        if array.type.startswith("int") and array.type != to:
            entry = cast(entry, array.type)
        return cast(entry, to)

    return read


FILTERS: dict[str, Callable[..., object]] = {
    "bare": bare,
    "cast": cast,
    "comment_lines": comment_lines,
    "divided": divided,
    "index_sum": index_sum,
    "initializer": initializer,
    "joined": joined,
    "literal": literal,
    "plus": plus,
    "proof": proof,
    "times": times,
    "weighted_sum": weighted_sum,
}
