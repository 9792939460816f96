"""A design's keys as text."""

import textwrap
from collections.abc import Iterable

from .._base.keys import BaseDesign
from .._base.model import Model
from .._base.text import string_literal
from .marks import sealed


def design_values(design: BaseDesign) -> dict[str, object]:
    """The keys that a file holds, in the order of the model."""
    left_out = ("labels", *design._unused_keys())
    return {key: value for key, value in design if key not in left_out}


def literal(value: object) -> str:
    """A value on one line, in a form that JSON and YAML read alike."""
    if isinstance(value, str):
        return string_literal(value)
    if isinstance(value, Model):
        return "{" + ", ".join(f'"{k}": {literal(v)}' for k, v in value if v is not None) + "}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(literal, value))}]"
    return "null" if value is None else str(value).lower()


def design_file(design: BaseDesign, heading: Iterable[str], suffix: str) -> str:
    """A sealed design file: YAML with each key explained, or for ``.json`` the keys alone."""
    values = {key: value for key, value in design_values(design).items() if value is not None}
    if suffix.lower() == ".json":
        lines = ["{", ",\n".join(_json_entry(*entry) for entry in values.items()), "}"]
    else:
        lines = [f"# {line}" for line in heading]
        for key, value in values.items():
            about = type(design).model_fields[key].description or ""
            comments = [f"# {line}" for line in textwrap.wrap(about, 98)]
            lines += ["", *comments, _yaml_entry(key, value)]
        lines.append("")
    text = "".join(f"{line.rstrip()}\n" for line in "\n".join(lines).split("\n"))
    return sealed(text.encode()).decode()


def _rows(value: object) -> list[str]:
    """Each row of a list of rows, which gets a line to itself; nothing for other values."""
    rows = value if isinstance(value, tuple | list) else ()
    return [literal(row) for row in rows if isinstance(row, tuple | list | Model)]


def _json_entry(key: str, value: object) -> str:
    rows = ",\n    ".join(_rows(value))
    return f'  "{key}": ' + (f"[\n    {rows}\n  ]" if rows else literal(value))


def _yaml_entry(key: str, value: object) -> str:
    return f"{key}:" + ("".join(f"\n  - {row}" for row in _rows(value)) or f" {literal(value)}")
