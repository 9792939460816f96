"""`simulate`: joins a recording's file, the simulation and the file that it writes."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

from numpy.typing import ArrayLike

from .._base.arrays import Flags, Floats, as_array
from .._base.errors import Error
from .._base.limits import MAX_BLOCK
from .._base.scalars import positive_number, whole_number
from .._codec.codec import Codec, as_codec
from .._codec.design import Design
from .._files.output import staged
from .._signals.arrays import from_array
from .._signals.files import open_recording
from .._signals.recording import Recording
from .._signals.writers import writer_for
from .losses import Loss, loss_rates
from .simulation import Simulation, Sink, run_simulation

DEFAULT_BLOCK = 64


def simulate(
    design: Codec | Design,
    signal: str | os.PathLike[str] | ArrayLike,
    loss: Loss,
    *,
    block: int = DEFAULT_BLOCK,
    seed: int = 0,
    scale: float | None = None,
    channel: str | int | Sequence[str | int] | None = None,
    separator: str | None = None,
    salvage: bool = False,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Simulation:
    """Sends a recording's file, or an array, over K paths that lose packets at random.

    The arguments are those of ``mdsq simulate``.

    >>> result = simulate(Design(K=2, M=2), range(-500, 500), loss=0)
    >>> result.samples, result.snr_db
    (1000, inf)
    """
    if isinstance(signal, str | os.PathLike):
        recording = open_recording(Path(signal), channel, separator, salvage)
    else:
        recording = from_array(as_array(signal, "the signal"), "the signal", channel)
    path = None if output is None else Path(output)
    with staged([path] if path else [], force) as drafts:
        link = {"loss": loss, "block": block, "seed": seed, "scale": scale}
        return transmit(as_codec(design), recording, path, drafts, lambda *_: None, **link)


def transmit(
    codec: Codec,
    recording: Recording,
    output: Path | None,
    drafts: dict[Path, Path],
    watch: Sink,
    *,
    loss: object,
    block: object,
    seed: object,
    scale: object,
) -> Simulation:
    """Checks the link's settings, runs it, and writes the draft of ``output``."""
    settings = (
        loss_rates(loss, codec.design.K),
        whole_number(block, "block", 1, MAX_BLOCK),
        whole_number(seed, "seed", 0, 2**63),
        None if scale is None else positive_number(scale, "scale"),
    )
    if not recording.frames or not recording.channels:
        raise Error(f"{recording.source} holds no samples.")
    with ExitStack() as stack:
        writers: list[Callable[[Floats], object]] = []
        if output:
            writers.append(
                stack.enter_context(writer_for(output, recording)(drafts[output], recording))
            )

        def sink(sent: Floats, received: Floats, arrived: Flags) -> None:
            for write in writers:
                write(received)
            watch(sent, received, arrived)

        return run_simulation(codec, recording, *settings, sink)
