"""What a simulation gives: its result, and the pieces of the signal on the way."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Flags, Floats, Ints
from .comparison import Comparison, overall_snrs
from .scores import Outcome, Source

ALTERNATIVES = ("repetition", "interleaving")  # the baselines under the key ``alternatives``


class Piece(NamedTuple):
    """Some whole blocks, unless they are the last."""

    sent: Floats  # (frames, channels) in the recording's units, like the next
    received: Floats
    arrived: Flags  # (blocks, K), like the next
    lengths: Ints
    steps: Ints  # (blocks,)


Sink = Callable[[Piece], None]


@dataclass(frozen=True)
class Simulation:
    """SNRs set the variance of the signal against the error of all that the receiver gives out."""

    samples: int  # of all channels together
    channels: list[str]
    skipped_columns: list[str]
    scale: float  # sample = round(value · scale + offset), unless the design has fields
    offset: float
    clamped: int
    blocks_by_count: list[int]  # with 0, 1, … K packets received
    snr_db: float
    alternatives: dict[str, float]  # the SNR of "repetition" and of "interleaving"
    received_snr_db: dict[str, float]  # of "mdsq" and those two, without the blocks wholly lost
    mse_by_count: list[float]  # over the whole signal, as a mean over the sets of each size
    mse_is_exact: bool
    index_bits: int | None  # None for a stream, like the next
    entropy_bits: list[float] | None  # of each description's indices
    skipped_reasons: dict[str, str] = field(default_factory=dict)  # for each of skipped_columns
    left_out: list[str] = field(default_factory=list)  # lines or frames: how many, where and why
    salvaged: bool = False  # the file is damaged, and only its whole part was sent
    warnings: list[str] = field(default_factory=list)  # about how the file was read and scaled
    loss: list[float] = field(default_factory=list)  # of each path: as given, or of the whole trace
    winner: str | None = None  # by received_snr_db; the simplest of equals
    mean_packet_bytes: float = 0
    largest_packet_bytes: int = 0
    alternative_packet_bytes: dict[str, float] = field(default_factory=dict)  # their means
    lossless_share: float = 0  # of the blocks: those that came out exact, with nothing rounded
    worst_error: int = 0  # of a clamped sample, in the blocks of which something arrived
    longest_gap: int = 0  # blocks in a row of which nothing arrived
    stream: dict[str, float] | None = None  # for a sample design: a stream in the same bytes
    overall_snr_db: dict[str, float] = field(default_factory=dict)  # of "mdsq" and every baseline
    overall_winner: str | None = None  # by that; the simplest of equals
    channel_errors: list[dict[str, Any]] = field(default_factory=list)  # mdsq's, for each channel
    missed_tolerance: float | None = None  # the share of the blocks, if there is a tolerance
    packet_bytes_for_tolerance: int | None = None  # with which none would miss it
    missing_readings: int = 0  # in the recording, of all channels together
    missed_exact: float | None = None  # the share of the blocks with no room for an exact field
    packet_bytes_for_exact: int | None = None  # with which all would have room
    lost_shares: dict[str, float] = field(default_factory=dict)  # of each scheme's blocks
    worst_errors: dict[str, list[float]] = field(default_factory=dict)  # see `scheme_figures`


def scheme_figures(source: Source, comparison: Comparison) -> dict[str, Any]:
    """Gives what ``simulate`` and ``design`` both report of every scheme, by their keys.

    Errors are in each channel's unit, and the worst ones leave out the gaps.
    """
    outcomes = {key: contender.outcome for key, contender in comparison.items()}
    worst = {
        key: source.in_units(outcome.worst).tolist()
        for key, outcome in outcomes.items()
        if outcome.worst is not None
    }
    return {
        "overall_snr_db": overall_snrs(comparison),
        "lost_shares": {key: outcome.lost_share for key, outcome in outcomes.items()},
        "worst_errors": worst,
        "mean_packet_bytes": outcomes["mdsq"].packet_bytes,
        "alternative_packet_bytes": {key: outcomes[key].packet_bytes for key in ALTERNATIVES},
        "channel_errors": _channel_errors(source, outcomes["mdsq"], worst["mdsq"]),
    }


def _channel_errors(source: Source, outcome: Outcome, worst: list[float]) -> list[dict[str, Any]]:
    fields = source.scaling.fields
    names = [field.name for field in fields] if fields else source.recording.channels
    overall = source.in_units(np.sqrt(outcome.overall)).tolist()
    heard = source.in_units(np.sqrt(outcome.heard)).tolist()
    return [
        {
            "name": name,
            "unit": fields[n].unit if fields else "",
            "rms_error": overall[n],
            "received_rms_error": heard[n],
            "worst_error": worst[n],
        }
        for n, name in enumerate(names)
    ]
