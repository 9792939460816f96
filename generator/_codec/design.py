"""A design: what the user asks for, checked."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .._base.errors import KeyedError
from .._base.limits import (
    MAX_DESCRIPTION_LENGTH,
    MAX_INDEX_BITS,
    MAX_K,
    MAX_LABEL_ENTRY,
    MAX_NAME_LENGTH,
    MAX_PERIOD_ENTRIES,
    MAX_STEP,
)
from .._base.model import Model, read_with
from .._base.names import NAME_PATTERN, checked_name
from .._base.scalars import truth, whole_number, whole_rows
from .._base.text import quoted
from .._lattice.sizes import checked_size

Rows = tuple[tuple[int, ...], ...]


def _between(least: int, most: int) -> tuple[object, object]:
    """The bounds once for the schema and once for the reader, which words the error."""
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


def _labels(value: Any) -> Rows | None:
    rows = value.tolist() if hasattr(value, "tolist") else value
    return whole_rows(rows, "labels", MAX_LABEL_ENTRY) or None


def _word(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


_Sample = Annotated[int, *_between(-(2**31), 2**32 - 1)]
_Switch = Annotated[bool, read_with(truth)]


class Design(Model):
    """A codec as its user describes it. The keywords are the keys of a design file.

    ``step`` and ``index_bits`` stay None where the codec has to work them out;
    `Codec.design` has them filled in.

    >>> Design(K=3, M=4, index_bits=8).name
    'mdsq_k3_m4'
    """

    name: Annotated[
        str,
        Field(json_schema_extra={"pattern": f"^{NAME_PATTERN}$", "maxLength": MAX_NAME_LENGTH}),
        BeforeValidator(checked_name),
    ] = Field(default="", description="Prefix of every C symbol and stem of every file.")
    description: Annotated[str | None, BeforeValidator(_description)] = Field(
        default=None, description="Free text, shown in the outputs."
    )
    K: Annotated[int, *_between(2, MAX_K)] = Field(description="Descriptions: one for each path.")
    M: Annotated[int, *_between(1, MAX_PERIOD_ENTRIES // 4)] = Field(
        description="Central cells in a reference cell. Larger: finer centre, coarser sides."
    )
    sample_min: _Sample = Field(
        default=-32768, description="The least sample. Lower ones are clamped."
    )
    sample_max: _Sample = Field(
        default=32767, description="The greatest sample. Higher ones are clamped."
    )
    step: Annotated[int, *_between(1, MAX_STEP)] | None = Field(
        default=None,
        description="Samples in a central cell: 1, or the fewest that index_bits allows.",
    )
    index_bits: Annotated[int, *_between(1, MAX_INDEX_BITS)] | None = Field(
        default=None, description="Width of an index as sent. By default the fewest bits that do."
    )
    extra_width: Annotated[int, *_between(0, MAX_STEP - 1)] = Field(
        default=0,
        description="Samples in one more, narrower cell of each reference cell. Below step.",
    )
    time_sharing: _Switch = Field(
        default=False,
        description="Rotate descriptions among packets, so equal counts give equal error.",
    )
    edge_labels: _Switch = Field(
        default=False,
        description="Relabel the cells at the range's ends that would cost one more bit.",
    )
    decoder: Annotated[Literal["average", "centroid"], BeforeValidator(_word)] = Field(
        default="average", description="How some descriptions become a sample: average or centroid."
    )
    optimize: Annotated[Literal["speed", "size"], BeforeValidator(_word)] = Field(
        default="speed", description="What the C is tuned for: speed or size. Results are the same."
    )
    labels: Annotated[Rows | None, BeforeValidator(_labels)] = Field(
        default=None, description="Your own labels: distinct rows of K integers that sum to 0."
    )

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        checked_size(self.K, self.M)
        _check_range(self.sample_min, self.sample_max)
        # The model is frozen, and these two defaults depend on other keys.
        if not self.name:
            object.__setattr__(self, "name", f"mdsq_k{self.K}_m{self.M}")
        if self.step is None and self.index_bits is None:
            object.__setattr__(self, "step", 1)
        if self.step is not None and self.extra_width >= self.step:
            raise KeyedError(
                f"extra_width {self.extra_width} must be below step, which is {self.step}.\n"
                f"Use step: {self.extra_width + 1} or more, or a smaller extra_width.",
                "extra_width",
            )
        if self.labels is not None:
            _check_labels(self.labels, self.K, self.M, self.extra_width)
        return self


def changed(design: Design, **changes: object) -> Design:
    """A checked copy with other values."""
    return Design(**{**dict(design), **changes})


def _check_range(least: int, most: int) -> None:
    if least >= most:
        raise KeyedError(f"sample_min {least} must be below sample_max {most}.", "sample_min")
    if least < 0 and most >= 2**31:
        raise KeyedError(
            f"samples from {least} to {most} fit neither int32 nor uint32.\n"
            f"Use sample_min: 0, or sample_max: {2**31 - 1}.",
            "sample_max",
        )


def _check_labels(labels: Rows, K: int, M: int, extra_width: int) -> None:
    wanted = M + (extra_width > 0)
    if len(labels) != wanted:
        needs = f"M = {M} with extra_width" if extra_width else f"M = {M}"
        raise KeyedError(f"labels has {len(labels)} rows, but {needs} needs {wanted}.", "labels")
    first_rows: dict[tuple[int, ...], int] = {}
    for row, label in enumerate(labels):
        if len(label) != K:
            fault = f"has {len(label)} entries, but K is {K}"
        elif sum(label) != 0:
            fault = f"sums to {sum(label)}, but a label sums to 0"
        elif first_rows.setdefault(label, row) != row:
            fault = f"repeats row {first_rows[label]}, but labels must be distinct"
        else:
            continue
        raise KeyedError(f"labels row {row} {fault}.", "labels", row)
