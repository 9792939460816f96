"""A design's keys as text."""

from collections.abc import Iterable

from .._base.text import string_literal
from .._codec.design import Design


def design_values(design: Design) -> dict[str, object]:
    """Every key but ``labels``, in the order of the model."""
    return {key: value for key, value in design if key != "labels"}


def literal(value: object) -> str:
    """A scalar in a form that JSON and YAML read alike."""
    if isinstance(value, str):
        return string_literal(value)
    return "null" if value is None else str(value).lower()


def design_file(design: Design, heading: Iterable[str], suffix: str) -> str:
    """A design file: YAML with each key explained, or for ``.json`` the keys alone."""
    values = {key: literal(v) for key, v in design_values(design).items() if v is not None}
    if suffix.lower() == ".json":
        return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in values.items()) + "\n}\n"
    lines = [f"# {line}" for line in heading]
    for key, text in values.items():
        lines += ["", f"# {Design.model_fields[key].description}", f"{key}: {text}"]
    return "\n".join(lines) + "\n"
