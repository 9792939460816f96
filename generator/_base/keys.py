"""The keys that all designs share, and how a design's keys enter its fingerprint."""

import zlib
from dataclasses import dataclass
from typing import Annotated, Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, model_validator

from .errors import KeyedError
from .limits import MAX_DESCRIPTION_LENGTH, MAX_NAME_LENGTH
from .model import Model, read_with
from .names import NAME_PATTERN, checked_name
from .scalars import whole_number
from .text import quoted

Rows = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Wire:
    """Whether a key decides the bits sent, and how it then reaches the fingerprint.

    A key with a ``place`` stands there in the fingerprint's first list. One without decides rows
    of the table, which make the other lists.
    """

    decides: bool = True
    place: int | None = None


OFF_WIRE = Wire(decides=False)
IN_ROWS = Wire()


def between(least: int, most: int) -> tuple[object, object]:
    """Bounds a whole-numbered key, both in the JSON schema and when its value is read."""
    return Field(ge=least, le=most), read_with(whole_number, least, most)


def _description(value: object) -> str | None:
    if not isinstance(value, str):
        raise KeyedError(f"description must be text, not {quoted(value)}.", "description")
    if len(value) > MAX_DESCRIPTION_LENGTH:
        raise KeyedError(
            f"description may have {MAX_DESCRIPTION_LENGTH} characters, not {len(value)}.",
            "description",
        )
    if any("\ud800" <= char <= "\udfff" for char in value):
        raise KeyedError("description is not valid Unicode text.", "description")
    return value if value.strip() else None


ABOUT_K = "How many paths there are. Each gets its own description of the signal."
ABOUT_M = "Larger: a finer result when all paths arrive, and a coarser one when some are lost."


class BaseDesign(Model):
    """What the designs of all codecs share. Every key carries one `Wire`."""

    name: Annotated[
        str,
        Field(json_schema_extra={"pattern": f"^{NAME_PATTERN}$", "maxLength": MAX_NAME_LENGTH}),
        BeforeValidator(checked_name),
        OFF_WIRE,
    ] = Field(default="", description="Prefix of every C symbol and stem of every file.")
    description: Annotated[str | None, BeforeValidator(_description), OFF_WIRE] = Field(
        default=None, description="Free text, shown in the outputs."
    )
    # Each codec declares these two again, with the limits that it has.
    K: int
    M: int
    sample_min: Annotated[int, *between(-(2**31), 2**32 - 1), Wire(place=2)] = Field(
        default=-32768, description="The least sample. Lower ones are clamped."
    )
    sample_max: Annotated[int, *between(-(2**31), 2**32 - 1), Wire(place=3)] = Field(
        default=32767, description="The greatest sample. Higher ones are clamped."
    )

    def _fingerprint_tail(self) -> list[list[str]]:
        """The lists that follow the table's rows in the fingerprint."""
        return []

    @model_validator(mode="after")
    def _check_range_and_name(self) -> Self:
        least, most = self.sample_min, self.sample_max
        if least >= most:
            raise KeyedError(f"sample_min {least} must be below sample_max {most}.", "sample_min")
        if least < 0 and most >= 2**31:
            raise KeyedError(
                f"samples from {least} to {most} fit neither int32 nor uint32.\n"
                f"Use sample_min: 0, or sample_max: {2**31 - 1}.",
                "sample_max",
            )
        if not self.name:  # the model is frozen, and this default depends on other keys
            object.__setattr__(self, "name", f"mdsq_k{self.K}_m{self.M}")
        return self


AnyDesign = TypeVar("AnyDesign", bound=BaseDesign)


def changed(design: AnyDesign, **changes: object) -> AnyDesign:
    """Copies a design with some keys replaced, and validates the copy."""
    values: dict[str, Any] = {**dict(design), **changes}
    return type(design)(**values)


def _wires(model: type[BaseDesign]) -> dict[str, Wire]:
    """The `Wire` of each key of the codec. Keys that a user's subclass adds are left out."""
    model = next(parent for parent in model.__mro__ if BaseDesign in parent.__bases__)
    wires = {}
    for key, field in model.model_fields.items():
        declared = [item for item in field.metadata if isinstance(item, Wire)]
        if len(declared) != 1:
            raise TypeError(f"{model.__name__}.{key} must say once whether it is on the wire")
        wires[key] = declared[0]
    return wires


def same_on_wire(first: BaseDesign, second: BaseDesign) -> bool:
    """Whether two designs agree on every key that decides the bits sent."""
    deciding = [key for key, wire in _wires(type(first)).items() if wire.decides]
    return all(getattr(first, key) == getattr(second, key) for key in deciding)


def fingerprint_of(design: BaseDesign, *rows: ArrayLike) -> str:
    """CRC-32 of the text that docs/tables.md defines. A key with no value counts as -1."""
    wires = _wires(type(design))
    placed = sorted((wire.place, key) for key, wire in wires.items() if wire.place is not None)
    values = [getattr(design, key) for _, key in placed]
    parts = (
        [-1 if value is None else value for value in values],
        *rows,
        *design._fingerprint_tail(),
    )
    text = ";".join(",".join(map(str, np.ravel(part).tolist())) for part in parts)
    return f"{zlib.crc32(text.encode()):08x}"
