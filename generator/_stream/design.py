"""The keys of a stream design, their checks, and the receiver's window that follows from them."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from .._base import limits
from .._base.errors import KeyedError
from .._base.keys import ABOUT_K, ABOUT_M, IN_ROWS, OFF_WIRE, BaseDesign, Rows, Wire, between
from .._base.model import read_with
from .._base.scalars import lowered, positive_number, truth, whole_rows
from .._base.text import counted, quoted
from .._lattice.labeling import cheapest_labeling
from .._sample.design import Design
from .fields import Fields, decimal_text, read_fields
from .ladder import IndexRanges
from .predictors import BUILT_IN

# The keys that came with each version of the table. A design is written without those of a version
# that it does not need. `exact` is a key of a field.
_KEYS_SINCE = {
    3: ("one_radio", "spacing", "conceal", "fields"),
    4: ("missing", "frame_seconds", "exact"),
}

_DOUBLE_STEPS = 2**50  # a double has 53 bits, and converting a value rounds a few times
REORDERING = 4  # blocks that the default window allows for reordering, beyond the spacing


def _predictors(value: Any) -> Rows | None:
    given = value.tolist() if hasattr(value, "tolist") else value
    rows = whole_rows(given, "predictors", limits.MAX_TAP)
    if len(rows) > limits.MAX_PREDICTORS:
        fault = f"predictors may have {limits.MAX_PREDICTORS} rows, not {len(rows)}."
        raise KeyedError(fault, "predictors")
    for number, row in enumerate(rows):
        if len(row) > limits.MAX_TAPS:
            fault = f"a row may have {limits.MAX_TAPS}"
        elif len(row) != len(rows[0]):
            fault = f"row 0 has {len(rows[0])}. Fill the shorter one with zeros"
        else:
            continue
        fault = f"predictors row {number} has {counted(len(row), 'tap')}, but {fault}."
        raise KeyedError(fault, "predictors", number)
    return rows or None


def _unless_none(value: object) -> object:
    return None if isinstance(value, str) and value.strip().lower() == "none" else value


class StreamDesign(BaseDesign):
    """A stream codec as its user describes it. The keywords are the keys of a design file.

    >>> StreamDesign(K=2, M=1, block=128, packet_bytes=64).tag_bytes
    2
    """

    K: Annotated[int, *between(2, limits.MAX_STREAM_K), Wire(place=0)] = Field(description=ABOUT_K)
    M: Annotated[int, *between(1, limits.MAX_STREAM_M), Wire(place=1)] = Field(description=ABOUT_M)
    block: Annotated[
        int, *between(limits.MIN_STREAM_BLOCK, limits.MAX_STREAM_BLOCK), Wire(place=4)
    ] = Field(
        description="Samples of each channel in a block. A block gives one packet for each path."
    )
    packet_bytes: Annotated[int, *between(1, limits.MAX_PACKET_BYTES), Wire(place=5)] = Field(
        description="The most bytes in a packet, tag and CRC included. It makes a stream design."
    )
    channels: Annotated[int, *between(1, limits.MAX_STREAM_CHANNELS), Wire(place=6)] = Field(
        default=1,
        description="Interleaved channels. They share each block's step, so give them like scales.",
    )
    tolerance: Annotated[
        Annotated[int, *between(0, limits.MAX_STREAM_SPAN)] | None,
        BeforeValidator(_unless_none),
        Wire(place=7),
    ] = Field(
        default=None,
        description="Spend no more bytes once all packets give this error or less, in sample "
        "units; 0 is lossless.",
    )
    tag_bytes: Annotated[int, *between(0, 2), Wire(place=8)] = Field(
        default=2, description="Bytes that hold a packet's path and sequence number: 0, 1 or 2."
    )
    check_bytes: Annotated[int, *between(0, 2), Wire(place=9)] = Field(
        default=0,
        description="Bytes of CRC, against damage and other designs' packets: 0, 1 or 2.",
    )
    predictors: Annotated[Rows | None, BeforeValidator(_predictors), IN_ROWS] = Field(
        default=None,
        description="Filters that the compression chooses from: rows of taps, in 1/64.",
    )
    one_radio: Annotated[bool, read_with(truth), OFF_WIRE] = Field(
        default=False,
        description="The K descriptions share one radio, and so one sequence of losses.",
    )
    spacing: Annotated[int, *between(0, limits.MAX_WINDOW - REORDERING), OFF_WIRE] = Field(
        default=0,
        description="Blocks by which each description trails the one before it, against bursts.",
    )
    conceal: Annotated[Literal["hold", "line", "repeat"], BeforeValidator(lowered), OFF_WIRE] = (
        Field(
            default="hold",
            description="What the receiver gives out for a lost block: hold, line or repeat.",
        )
    )
    fields: Annotated[Fields | None, BeforeValidator(read_fields), IN_ROWS] = Field(
        default=None,
        json_schema_extra={"minItems": 1, "maxItems": limits.MAX_STREAM_CHANNELS},
        description="A name, a unit and a resolution for each channel, whose value is then "
        "zero + sample * resolution.",
    )
    missing: Annotated[bool, read_with(truth), IN_ROWS] = Field(
        default=False,
        description="A reading may be missing. sample_min is then reserved to say so.",
    )
    frame_seconds: Annotated[
        Annotated[float, Field(gt=0)] | None,
        read_with(positive_number, limits.MAX_FRAME_SECONDS),
        OFF_WIRE,
    ] = Field(
        default=None,
        description="Seconds from one frame to the next, by which decode dates each reading.",
    )

    def _fingerprint_tail(self) -> list[list[str]]:
        tail = [[decimal_text(f.resolution), decimal_text(f.zero)] for f in self.fields or ()]
        if marks_exact(self):
            tail.append([str(int(flag)) for flag in (self.missing, *exact_fields(self))])
        return tail

    def _unused_keys(self) -> tuple[str, ...]:
        version, _ = newest_keys(self)
        return tuple(key for since, keys in _KEYS_SINCE.items() if since > version for key in keys)

    @classmethod
    def _unknown(cls, key: str) -> str:
        if key in Design.model_fields:
            return (
                f"{key} belongs to the sample codec, but packet_bytes makes this a stream design. "
                "Remove one of them."
            )
        return super()._unknown(key)

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.fields and self.channels != len(self.fields):
            if "channels" in self.model_fields_set:
                raise KeyedError(_wrong_channels(self.channels, self.fields), "channels")
            object.__setattr__(self, "channels", len(self.fields))  # the model is frozen
        if self.sample_max - self.sample_min > limits.MAX_STREAM_SPAN:
            raise KeyedError(_too_wide(self.sample_min, self.sample_max), "sample_max")
        self._check_values_fit_a_double()
        if self.packet_bytes < _least_bytes(self, self.block):
            raise KeyedError(_too_small(self), "packet_bytes")
        if not self.tag_bytes:
            _check_needs_no_receiver(self)
        elif default_window(self) > widest_window(self):
            raise KeyedError(_too_much_spacing(self), "spacing")
        return self

    def _check_values_fit_a_double(self) -> None:
        for channel, field in enumerate(self.fields or ()):
            if field.most_steps(self.sample_min, self.sample_max) > _DOUBLE_STEPS:
                raise TooFineError(
                    f"field {quoted(field.name)}: a double cannot tell values near "
                    f"{decimal_text(field.zero)} apart by {decimal_text(field.resolution)}.\n"
                    "Use a zero nearer to 0, or a coarser resolution.",
                    "fields",
                    channel,
                )


class TooFineError(KeyedError):
    """A field's values are too many steps from 0 for a double."""


class TooFineDesign(StreamDesign):
    """The design of a table that an earlier release wrote with such a field. It still opens."""

    def _check_values_fit_a_double(self) -> None:
        return


def newest_keys(design: StreamDesign) -> tuple[int, tuple[str, ...]]:
    """Gives the lowest version of the table that holds the design, and the keys that it brought."""
    used = {
        key
        for key, field in StreamDesign.model_fields.items()
        if getattr(design, key) != field.default
    }
    if any(exact_fields(design)):
        used.add("exact")
    needed = [entry for entry in _KEYS_SINCE.items() if used.intersection(entry[1])]
    return max(needed, default=(2, ()))


def exact_fields(design: StreamDesign) -> tuple[bool, ...]:
    """Says of each channel whether its field is ``exact``."""
    return tuple(f.exact for f in design.fields) if design.fields else (False,) * design.channels


def marks_exact(design: StreamDesign) -> bool:
    """Whether the design's packets say which of their channels are exact."""
    return design.missing or any(exact_fields(design))


def delay_frames(design: StreamDesign) -> int:
    """Gives the end-to-end delay: a block to collect, the last path's spacing, a block to send."""
    return (2 + (design.K - 1) * design.spacing) * design.block


def default_window(design: StreamDesign) -> int:
    """Gives the number of blocks for which a receiver waits by default."""
    return (design.K - 1) * design.spacing + REORDERING


def widest_window(design: StreamDesign) -> int:
    """Gives the most blocks for which a receiver can wait. The design must have a tag."""
    return _widest_window(design.K, design.tag_bytes)


def most_spacing(K: int, tag_bytes: int) -> int:
    """Gives the greatest spacing whose default window a receiver can hold."""
    return (_widest_window(K, tag_bytes) - REORDERING) // (K - 1) if tag_bytes else 0


def _widest_window(K: int, tag_bytes: int) -> int:
    """Limits the window to a quarter of the sequence numbers, to tell early, late and far apart."""
    sequence_numbers = 2 ** (8 * tag_bytes - (K - 1).bit_length())
    return min(int(sequence_numbers) // 4, limits.MAX_WINDOW)


def _wrong_channels(channels: int, fields: Fields) -> str:
    names = ", ".join(quoted(field.name) for field in fields)
    return (
        f"channels is {channels}, but fields names {len(fields)}: {names}.\n"
        "Give one field for each channel. Then channels may be left out."
    )


def _too_wide(least: int, most: int) -> str:
    shift = 1
    while (most >> shift) - (least >> shift) > limits.MAX_STREAM_SPAN:
        shift += 1
    message = (
        f"a stream's range has at most 24 bits, but {least} to {most} is wider.\n"
        f"Shift each sample right by {counted(shift, 'bit')}, and use "
        f"sample_min: {least >> shift} and sample_max: {most >> shift}."
    )
    if most - least == limits.MAX_STREAM_SPAN + 1:
        message += f" Or use sample_max: {most - 1}."
    return message


def _check_needs_no_receiver(design: StreamDesign) -> None:
    if design.spacing:
        raise KeyedError(
            f"spacing {design.spacing} mixes the packets of several blocks, and with tag_bytes 0 "
            "nothing tells them apart.\nUse tag_bytes: 1 or 2, or spacing: 0.",
            "spacing",
        )
    if design.conceal != "hold":
        raise KeyedError(
            f"conceal {design.conceal} is done by the receiver, and with tag_bytes 0 there is "
            "none.\nUse tag_bytes: 1 or 2, or conceal: hold.",
            "conceal",
        )


def _too_much_spacing(design: StreamDesign) -> str:
    remedies = [f"spacing: {most_spacing(design.K, design.tag_bytes)} or less"]
    if design.spacing <= most_spacing(design.K, tag_bytes=2):
        remedies.append("tag_bytes: 2")
    if widest_window(design) < limits.MAX_WINDOW:
        limit = f"the sequence numbers of tag_bytes {design.tag_bytes} allow"
    else:
        limit = "a receiver holds"
    return (
        f"spacing {design.spacing} with K = {design.K} needs a window of {default_window(design)} "
        f"blocks, but {limit} at most {widest_window(design)}.\nUse {', or '.join(remedies)}."
    )


def _least_bytes(design: StreamDesign, block: int) -> int:
    span = design.sample_max - design.sample_min
    ranges = IndexRanges(cheapest_labeling(design.K, design.M), span)
    predictors = len(design.predictors or BUILT_IN)
    payload = ranges.least_payload_bytes(
        block, design.channels, predictors, marks_exact(design), design.missing
    )
    return design.tag_bytes + design.check_bytes + payload


def _too_small(design: StreamDesign) -> str:
    needed = _least_bytes(design, design.block)
    remedies = [f"packet_bytes: {needed} or more"]
    shorter = range(design.block - 1, limits.MIN_STREAM_BLOCK - 1, -1)
    if block := next((n for n in shorter if _least_bytes(design, n) <= design.packet_bytes), None):
        remedies.append(f"block: {block} or less")
    lacking = needed - design.packet_bytes
    tag_bytes = design.tag_bytes - lacking
    if tag_bytes >= 0 and design.spacing <= most_spacing(design.K, tag_bytes):
        if tag_bytes:
            remedies.append(f"tag_bytes: {tag_bytes}")
        elif design.conceal == "hold":
            remedies.append("tag_bytes: 0, which does without the receiver")
    if design.check_bytes >= lacking:
        remedies.append(f"check_bytes: {design.check_bytes - lacking}")
    exact = [quoted(field.name) for field in design.fields or () if field.exact]
    of_which = f", with {', '.join(exact)} exact" if exact else ""
    return (
        f"packet_bytes {design.packet_bytes} is too small for "
        f"{counted(design.block * design.channels, 'sample')}{of_which}: a packet needs its "
        f"headers and at least one bit a sample, beside tag_bytes {design.tag_bytes} and "
        f"check_bytes {design.check_bytes}.\n"
        f"Use {', or '.join(remedies)}. Good results start at 3 bits."
    )
