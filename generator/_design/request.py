"""A request for a stream design, and the keys that follow from it before any search."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from .._base.errors import Error
from .._base.limits import MAX_FRAME_SECONDS, MAX_PACKET_BYTES, MIN_STREAM_BLOCK
from .._base.scalars import truth
from .._recordings.channels import Choice
from .._recordings.inputs import stream_channels
from .._recordings.recording import Recording
from .._simulate.traces import Trace
from .._stream.design import StreamDesign
from .resolutions import LEAST_BITS, MOST_BITS, FieldChoice, Resolutions, choose_fields
from .stream_search import Candidates, candidates_of

_RANGE = ("sample_min", "sample_max")


class StreamRequest(NamedTuple):
    """The options of ``mdsq design``, before they are checked."""

    keys: Mapping[str, Any]  # of the design
    loss: object = None
    trace: Trace | None = None
    burst: object = None
    trace_columns: Choice = None
    interval: object = None
    max_delay: object = None
    scale: object = None
    resolution: Resolutions | None = None
    exact: Choice = None

    def has_missing(self) -> bool:
        """Whether the design will have ``missing``, so that a recording may have holes."""
        if (given := self.keys.get("missing")) is not None:
            return truth(given, "missing")
        return self.resolution is not None or self.exact is not None


class Settled(NamedTuple):
    """What is left to search, and what the user must hear of the keys that were picked."""

    candidates: Candidates
    frames_left: dict[str, int]  # until each rising total reaches the end of the range
    warnings: list[str]


def settled(request: StreamRequest, recording: Recording | None) -> Settled:
    """Checks the request, and picks the keys that are left open and need no search."""
    keys = {key: value for key, value in request.keys.items() if value is not None}
    _check_complete(keys, request)
    try:
        return _settled(request, recording, keys, MOST_BITS)
    except Error:
        if request.resolution is None:
            raise
        # A wide range lengthens each channel's header, so coarser resolutions may still fit.
        with suppress(Error):
            narrow = _settled(request, recording, keys, LEAST_BITS)
            cause = f"the packets are too short for a range of more than {LEAST_BITS} bits."
            return narrow._replace(warnings=[cause, *narrow.warnings])
        raise


def _settled(
    request: StreamRequest, recording: Recording | None, keys: dict[str, Any], most_bits: int
) -> Settled:
    frames_left: dict[str, int] = {}
    warnings = []
    if request.resolution is not None:
        if recording is None:
            raise Error("--resolution takes its names from a recording. Give one with --signal.")
        choice = _field_choice(request, recording, keys, most_bits)
        timed, timing_warnings = _timing(recording, keys)
        frames_left, warnings = choice.frames_left, choice.warnings + timing_warnings
        keys = keys | timed | {"fields": choice.fields, "missing": request.has_missing()}
        keys |= {"sample_min": choice.sample_min, "sample_max": choice.sample_max}
    if recording and "fields" not in keys:
        keys = {"channels": stream_channels(recording)} | keys

    candidates = candidates_of(keys, request.interval, request.max_delay)
    wants_crc = request.resolution is not None or candidates.designs[0].one_radio
    if wants_crc and "check_bytes" not in keys:
        try:
            checked = keys | {"check_bytes": 1}
            candidates = candidates_of(checked, request.interval, request.max_delay)
        except Error:
            warnings.append(
                "the packets have no room for a byte of CRC, so check_bytes is 0. A receiver may "
                "then take another design's packets, or other traffic, for readings."
            )
    return Settled(candidates, frames_left, warnings)


def _field_choice(
    request: StreamRequest, recording: Recording, keys: Mapping[str, Any], most_bits: int
) -> FieldChoice:
    assert request.resolution is not None
    stream_channels(recording)  # refuses too many
    ends = None
    if keys.keys() & _RANGE:
        given = with_roomy_packets(keys, *_RANGE)
        ends = given.sample_min, given.sample_max
    missing = request.has_missing()
    return choose_fields(recording, request.resolution, request.exact, ends, missing, most_bits)


def _timing(recording: Recording, keys: Mapping[str, Any]) -> tuple[dict[str, float], list[str]]:
    """Gives ``frame_seconds`` if the times are even, and a warning if they skip or are not."""
    timing = recording.timing
    if timing is None:
        return {}, []
    is_open = "frame_seconds" not in keys
    is_usable = timing.is_even and timing.interval <= MAX_FRAME_SECONDS
    picked = {"frame_seconds": timing.interval} if is_open and is_usable else {}
    if not timing.fault():
        return picked, []
    warning = f"{recording.source}: {timing.fault()}. Its rows are taken one after another."
    if is_open and not picked:
        warning += (
            " If the device samples evenly, give --frame-seconds, which decode --times needs."
        )
    return picked, [warning]


def with_roomy_packets(keys: Mapping[str, Any], *wanted: str) -> StreamDesign:
    """Checks some of the keys, where they are needed before the others are known."""
    given = {key: keys[key] for key in wanted if keys.get(key) is not None}
    return StreamDesign(K=2, M=1, block=MIN_STREAM_BLOCK, packet_bytes=MAX_PACKET_BYTES, **given)


def _check_complete(keys: Mapping[str, Any], request: StreamRequest) -> None:
    one_radio = truth(keys.get("one_radio", False), "one_radio")
    if request.interval is not None and not one_radio:
        raise Error(
            "--interval is the time between the packets of one radio.\n"
            "Add --one-radio; or for K radios, give -K and --block in its place."
        )
    if request.resolution is not None and (request.scale is not None or "fields" in keys):
        other = "fields" if "fields" in keys else "--scale"
        raise Error(f"--resolution gives each channel its scale. Leave out {other}.")
    if request.exact is not None and request.resolution is None:
        raise Error("--exact marks the fields that --resolution writes. Add --resolution auto.")
    if "packet_bytes" not in keys:
        raise Error("a stream also needs --packet-bytes: the most bytes that a packet may have.")
    if request.interval is not None or ("K" in keys and "block" in keys):
        return
    if one_radio:
        raise Error("--one-radio also needs --interval: the frames from one packet to the next.")
    if "block" not in keys:
        raise Error("a stream also needs --block: the samples of each channel in a packet.")
    raise Error("a stream also needs -K, the number of radios; or --one-radio with --interval.")
