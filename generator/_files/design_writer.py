"""A design's keys as text."""

from collections.abc import Iterable

from .._design import Design
from .._text import string_literal


def design_values(design: Design) -> dict[str, object]:
    """Every key but ``labels``, in the order of the model."""
    return {key: value for key, value in design if key != "labels"}


def literal(value: object) -> str:
    """A scalar in a form that JSON and YAML read alike."""
    if isinstance(value, str):
        return string_literal(value)
    return "null" if value is None else str(value).lower()


def design_file(design: Design, heading: Iterable[str]) -> str:
    """A design file with each key explained."""
    lines = [f"# {line}".rstrip() for line in heading]
    for key, value in design_values(design).items():
        if value is not None:
            lines += ["", f"# {Design.model_fields[key].description}", f"{key}: {literal(value)}"]
    return "\n".join(lines) + "\n"
