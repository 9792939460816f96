"""CSV files of samples."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from .._base.errors import Error
from .._base.limits import MAX_CSV_BYTES, MAX_CSV_LINE
from .._base.text import quoted, suggestion
from .._files.text_file import read_text
from .arrays import from_array
from .channels import Choice, picked
from .csv_layout import Layout, find_layout
from .csv_rows import SEPARATORS, Row, find_separator, rows_of
from .numbers import is_hole, is_number
from .recording import Recording, Skipped

_HEAD_LINES = 400
_SIMPLE = re.compile(r"-?[0-9]+")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")


def read_csv(path: Path, channel: Choice, separator: str | None) -> Recording:
    text, source = read_text(path, MAX_CSV_BYTES), str(path)
    head = list(islice(_lines(text, source), _HEAD_LINES))
    hint = re.match(r'"?sep=(.)', text)
    separator = (
        _named(separator) if separator else hint[1] if hint else find_separator(head, source)
    )
    opening = re.match(r"(?:#(.*)\n){1,100}", text)
    _, comment = next(rows_of([(1, opening[1] if opening else "")], separator, source), (1, []))
    layout = find_layout(list(rows_of(head, separator, source)), comment, source)
    signals = [c for c in layout.numeric if c not in layout.clocks]
    columns = picked(layout.names, signals, channel, source)
    if not columns:
        raise Error(f"{source} has only a time or index column. Pick one with --channel.")

    values, times = array("d"), []
    readers = [_Column(source, layout.names[c], separator) for c in columns]
    for line, fields in _data(rows_of(_lines(text, source), separator, source), layout, source):
        values.extend(r.number(fields[c], line) for r, c in zip(readers, columns, strict=True))
        if layout.clocks:
            times.append(fields[layout.clocks[0]])
    for reader in readers:
        reader.check_marks()
    has_times = layout.clocks and layout.clocks[0] not in columns
    return replace(
        from_array(np.frombuffer(values).reshape(-1, len(columns)), source, None),
        channels=[layout.names[c] for c in columns],
        skipped=[
            Skipped(
                name,
                "not chosen"
                if c in signals
                else "time or a counter"
                if c in layout.clocks
                else "text",
            )
            for c, name in enumerate(layout.names)
            if c not in columns + layout.blank
        ],
        times=(layout.names[layout.clocks[0]], times) if has_times else None,
        has_header=layout.has_header,
        is_flat=len(columns) == 1,
    )


def _named(separator: str) -> str:
    found = SEPARATORS.get(separator.lower(), separator)
    if found not in SEPARATORS.values():
        raise Error(f"unknown separator {quoted(separator)}. {suggestion(separator, SEPARATORS)}")
    return found


def _lines(text: str, source: str) -> Iterator[tuple[int, str]]:
    """Those that are neither blank nor a comment, with their numbers."""
    for number, found in enumerate(re.finditer(r"(?m)^.*$", text), 1):
        if found.end() - found.start() > MAX_CSV_LINE:
            raise Error(
                f"{source}, line {number}: longer than {MAX_CSV_LINE:,} characters. "
                "Time must run down the rows, with one sample to a line."
            )
        line = found[0]
        is_comment = line[:1] == "#" and not re.match(r"#([,;\t]|[A-Z/0]+[!?]|N/A)", line)
        if line.strip() and not is_comment and not line.startswith(("sep=", '"sep=')):
            yield number, line


def _data(rows: Iterator[Row], layout: Layout, source: str) -> Iterator[Row]:
    width = len(layout.names)
    for line, fields in rows:
        if line < layout.first_line:
            continue
        if len(fields) <= layout.numeric[-1] or any(fields[width:]):
            cause = " Is the file cut off?" if len(fields) < width else ""
            raise Error(
                f"{source}, line {line}: {len(fields)} fields, where {width} are due.{cause}"
            )
        yield line, fields + [""] * (width - len(fields))


class _Column:
    """Reads one column's numbers, and sees to it that they use one decimal mark."""

    def __init__(self, source: str, name: str, separator: str) -> None:
        self.source, self.name, self.separator = source, name, separator
        self.marks: dict[str, tuple[int, str]] = {}  # the first use of each as a decimal mark
        self.sure = False  # a mark was seen that cannot be a thousands separator
        self.largest_plain = -1.0

    def number(self, field: str, line: int) -> float:
        if _SIMPLE.fullmatch(field):
            self.largest_plain = max(self.largest_plain, abs(float(field)))
            return float(field)
        if is_hole(field):
            shown = f" ({quoted(field)})" if field else ""
            raise self.fault(line, f"has a hole{shown}. Fill it, or remove the row")
        if not is_number(field) or len(field) > 200:
            raise self.fault(line, f"has {quoted(field)}, which is not a number")
        if "x" in field.lower():
            return float(int(field, 16))
        digits = field.replace(" ", "").replace("'", "")
        mark = max(".,", key=digits.rfind)
        digits = digits.replace("," if mark == "." else ".", "")
        if digits.count(mark) != 1:
            return float(digits.replace(mark, ""))
        self.marks.setdefault(mark, (line, field))
        self.sure = self.sure or not _THOUSANDS.fullmatch(field)
        return float(digits.replace(",", "."))

    def check_marks(self) -> None:
        if len(self.marks) > 1:
            (_, first), (line, second) = sorted(self.marks.values())
            raise self.fault(line, f"has both {first} and {second}. Use one decimal mark")
        for mark, (line, field) in self.marks.items():
            # Small whole numbers beside nothing but 1.234 and the like are grouped thousands.
            beside_whole = 10 <= self.largest_plain < 1000
            if not self.sure and (beside_whole or (mark == "," and self.separator == ",")):
                raise self.fault(
                    line,
                    f"has {field}, which could be {field.replace(mark, '')} or a decimal. "
                    "Save the file without thousands separators",
                )

    def fault(self, line: int, cause: str) -> Error:
        return Error(f"{self.source}, line {line}: column {quoted(self.name)} {cause}.")
