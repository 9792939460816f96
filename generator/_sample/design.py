"""The keys of a sample design, and their checks."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .._base.errors import KeyedError
from .._base.keys import ABOUT_K, ABOUT_M, IN_ROWS, OFF_WIRE, BaseDesign, Rows, Wire, between
from .._base.limits import MAX_INDEX_BITS, MAX_K, MAX_LABEL_ENTRY, MAX_PERIOD_ENTRIES, MAX_STEP
from .._base.model import read_with
from .._base.scalars import lowered, truth, whole_rows
from .._lattice.labeling import checked_size


def _labels(value: Any) -> Rows | None:
    rows = value.tolist() if hasattr(value, "tolist") else value
    return whole_rows(rows, "labels", MAX_LABEL_ENTRY) or None


_Switch = Annotated[bool, read_with(truth), IN_ROWS]


class Design(BaseDesign):
    """A codec as its user describes it. The keywords are the keys of a design file.

    ``step`` and ``index_bits`` stay None where the codec has to work them out;
    `Codec.design` has them filled in.

    >>> Design(K=3, M=4, index_bits=8).name
    'mdsq_k3_m4'
    """

    K: Annotated[int, *between(2, MAX_K), Wire(place=0)] = Field(description=ABOUT_K)
    M: Annotated[int, *between(1, MAX_PERIOD_ENTRIES // 4), Wire(place=1)] = Field(
        description=ABOUT_M
    )
    step: Annotated[Annotated[int, *between(1, MAX_STEP)] | None, Wire(place=4)] = Field(
        default=None,
        description="Resolution when all paths arrive, in sample units. 1 is lossless; larger "
        "needs fewer bits. By default 1, or the finest that fits index_bits.",
    )
    index_bits: Annotated[Annotated[int, *between(1, MAX_INDEX_BITS)] | None, Wire(place=6)] = (
        Field(
            default=None,
            description="Bits that each path sends for a sample. By default the fewest that do.",
        )
    )
    extra_width: Annotated[int, *between(0, MAX_STEP - 1), Wire(place=5)] = Field(
        default=0,
        description="Tunes the design from M (at 0) toward M + 1 (near step). It stays below step.",
    )
    time_sharing: _Switch = Field(
        default=False,
        description="Make the error depend only on how many packets arrive, not on which.",
    )
    edge_labels: _Switch = Field(
        default=False,
        description="Save a bit on each path where it can, for more error at the range's ends.",
    )
    decoder: Annotated[Literal["average", "centroid"], BeforeValidator(lowered), OFF_WIRE] = Field(
        default="average",
        description="average, or centroid: a little finer when some paths are lost, and slower.",
    )
    optimize: Annotated[Literal["speed", "size"], BeforeValidator(lowered), OFF_WIRE] = Field(
        default="speed", description="What the C is tuned for: speed or size. Results are the same."
    )
    labels: Annotated[Rows | None, BeforeValidator(_labels), IN_ROWS] = Field(
        default=None, description="Your own labels: distinct rows of K integers that sum to 0."
    )

    @classmethod
    def _unknown(cls, key: str) -> str:
        if key == "packet_bytes":
            return "packet_bytes makes a stream design. Give it to mdsq.StreamDesign."
        return super()._unknown(key)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        checked_size(self.K, self.M)
        # The model is frozen, and this default depends on another key.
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
