"""A design's keys as text, for design files and for the head of a table."""

import textwrap
from collections.abc import Iterable
from decimal import Decimal

from .._base.keys import BaseDesign
from .._base.model import Model
from .._base.text import string_literal
from .._stream.fields import decimal_text
from .marks import with_checksum


def design_values(design: BaseDesign) -> dict[str, object]:
    """The keys that a file holds, in the order of the model."""
    left_out = ("labels", *design._unused_keys())
    return {key: value for key, value in design if key not in left_out}


def design_file(design: BaseDesign, heading: Iterable[str], suffix: str) -> str:
    """Writes a design as YAML with each key explained, or for ``.json`` as the keys alone."""
    values = {key: value for key, value in design_values(design).items() if value is not None}
    if suffix.lower() == ".json":
        return json_object(values) + "\n"
    lines = [f"# {line}".rstrip() for line in heading]
    for key, value in values.items():
        about = type(design).model_fields[key].description or ""
        comments = [f"# {line}" for line in textwrap.wrap(about, 98)]
        lines += ["", *comments, yaml_entry(key, value)]
    text = "\n".join(lines) + "\n\n"
    return with_checksum(text.encode()).decode()


def json_object(values: dict[str, object]) -> str:
    """Writes a JSON object with a line for each key, and for each row or field in a list."""
    entries = []
    for key, value in values.items():
        rows = ",\n    ".join(literal(row) for row in _rows(value))
        entries.append(f'  "{key}": ' + (f"[\n    {rows}\n  ]" if rows else literal(value)))
    return "{\n" + ",\n".join(entries) + "\n}"


def yaml_entry(key: str, value: object) -> str:
    """Writes one key and its value as YAML, with a line for each row or field in a list."""
    rows = [f"\n  - {literal(row, key_quote='')}" for row in _rows(value)]
    return f"{key}:{''.join(rows)}" if rows else f"{key}: {literal(value)}"


def literal(value: object, key_quote: str = '"') -> str:
    """Writes a value on one line. JSON and YAML read it alike if its keys are quoted."""
    if isinstance(value, str):
        return string_literal(value)
    if isinstance(value, Decimal):
        return decimal_text(value)
    if isinstance(value, float):
        return decimal_text(Decimal(repr(value)))
    if isinstance(value, Model):
        items = [(key, item) for key, item in value if key not in value._unused_keys()]
        entries = [f"{key_quote}{key}{key_quote}: {literal(item)}" for key, item in items]
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(literal, value))}]"
    return "null" if value is None else str(value).lower()


def _rows(value: object) -> list[object]:
    items = value if isinstance(value, tuple | list) else ()
    return [item for item in items if isinstance(item, tuple | list | Model)]
