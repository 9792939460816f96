"""`simulate`: joins a recording's file, the simulation and the file that it writes."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from .._base.arrays import Floats
from .._base.keys import changed
from .._base.limits import MAX_BLOCK
from .._base.scalars import whole_number
from .._files.any_design import AnyCodec
from .._files.output import check_apart, staged
from .._recordings.channels import Choice
from .._recordings.excerpt import excerpt_of
from .._recordings.inputs import Signal, check_channels, recording_of
from .._recordings.recording import Recording
from .._recordings.scaling import Scaling, choose_scaling
from .._recordings.writers import writer_for
from .._sample.codec import Codec, as_codec
from .._sample.design import Design
from .._stream.design import StreamDesign
from .._stream.stream import Stream
from .._theory.losses import Loss
from .link import Link, link_of
from .schemes import Carrier, SampleCarrier, StreamCarrier
from .simulation import Piece, Simulation, Sink, run_simulation
from .stream_instead import stream_instead
from .stream_schemes import interleaved_predictors
from .traces import Trace

DEFAULT_BLOCK = 64
_TRAINING_SAMPLES = 2**17  # for a baseline


def simulate(
    design: Codec | Design | Stream | StreamDesign,
    signal: Signal,
    loss: Loss | None = None,
    *,
    trace: Trace | None = None,
    block: int | None = None,
    seed: int = 0,
    scale: float | None = None,
    channel: Choice = None,
    separator: str | None = None,
    salvage: bool = False,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Simulation:
    """Sends a recording's file, or an array, over K paths that lose packets.

    The arguments are those of ``mdsq simulate``. Give ``loss`` or ``trace``.

    >>> result = simulate(Design(K=2, M=2), range(-500, 500), loss=0)
    >>> result.samples, result.snr_db
    (1000, inf)
    """
    recording = recording_of(signal, channel, separator, salvage)
    if isinstance(design, StreamDesign):
        design = Stream(design)
    codec, length = with_block(design if isinstance(design, Stream) else as_codec(design), block)
    link, path = link_of(codec.design.K, loss, trace), None if output is None else Path(output)
    if isinstance(trace, str | os.PathLike):
        check_apart([path], trace=Path(trace))
    with staged([path] if path else [], force) as drafts:
        return transmit(codec, length, recording, link, path, drafts, lambda _: None, seed, scale)


def with_block(codec: AnyCodec, block: object) -> tuple[AnyCodec, int]:
    """``block`` is a setting of the link for a sample design, and a key of a stream."""
    if not isinstance(codec, Stream):
        return codec, whole_number(DEFAULT_BLOCK if block is None else block, "block", 1, MAX_BLOCK)
    if block is not None:
        codec = Stream(changed(codec.design, block=block))
    return codec, codec.design.block


def transmit(
    codec: AnyCodec,
    block: int,
    recording: Recording,
    link: Link,
    output: Path | None,
    drafts: dict[Path, Path],
    watch: Sink,
    seed: object,
    scale: object,
) -> Simulation:
    """Runs the link, and writes the draft of ``output``."""
    start = whole_number(seed, "seed", 0, 2**63)
    with ExitStack() as stack:
        writers: list[Callable[[Floats], object]] = []
        if output:
            writers.append(
                stack.enter_context(writer_for(output, recording)(drafts[output], recording))
            )

        def sink(piece: Piece) -> None:
            for write in writers:
                write(piece.received)
            watch(piece)

        scaling = choose_scaling(recording, codec.design, scale)
        carrier = _carrier(codec, block, recording, scaling)
        result = run_simulation(carrier, recording, scaling, link, start, sink)
    if isinstance(codec, Stream):
        return result
    return replace(result, stream=stream_instead(codec, block, recording, scaling, link))


def _carrier(codec: AnyCodec, block: int, recording: Recording, scaling: Scaling) -> Carrier:
    channels = len(recording.channels)
    if not isinstance(codec, Stream):
        return SampleCarrier(codec, block, channels)
    check_channels(recording, codec.design)
    if not codec.design.predictors:
        return StreamCarrier(codec, None)
    most = _TRAINING_SAMPLES // (block * channels)
    excerpt, _ = excerpt_of(recording, codec.design, scaling, block, most)
    return StreamCarrier(codec, interleaved_predictors(codec, excerpt.offsets))
