"""The best sample design for a link, beside what else one could do."""

from dataclasses import dataclass, field
from functools import cache

from .._base.arrays import Floats
from .._base.decibels import snr_db
from .._base.keys import changed
from .._base.limits import MAX_INDEX_BITS, MAX_SEARCH_K
from .._base.scalars import whole_number
from .._recordings.channels import Choice
from .._sample.design import Design
from .._sample.table import Table
from .._simulate.comparison import winner_of
from .._simulate.link import Link, link_of
from .._simulate.traces import Trace
from .._theory.losses import Loss
from .sample_search import range_mse, search


def cell_error(width: int) -> int:
    """Sums the squared errors of a cell of ``width`` integers that decodes to its middle one."""
    off_centre = 3 * width if width % 2 == 0 else 0  # an even cell has no middle integer
    return (width**3 - width + off_centre) // 12


def uniform_mse(samples: int, bits: int) -> float:
    """Gives the error of a plain quantizer whose 2^bits cells are as equal as they can be."""
    width, wider = divmod(samples, 2**bits)
    return float(wider * cell_error(width + 1) + (2**bits - wider) * cell_error(width)) / samples


def layered_mse(samples: int, layers: list[int], shares: Floats) -> float:
    """Gives the expected error of a layered code.

    Layer k has layers[k-1] bits on each path, and any k packets recover its k times as many.
    """
    known, total = 0, 0.0
    for count, (bits, share) in enumerate(zip(layers, shares.tolist(), strict=True), 1):
        known += count * bits
        total += share * uniform_mse(samples, known)
    return total


def best_layers(samples: int, bits: int, shares: Floats) -> list[int]:
    """Gives the split of each path's bits with the least expected error."""
    K, enough = len(shares), samples.bit_length()

    @cache
    def best(count: int, left: int, known: int) -> tuple[float, tuple[int, ...]]:
        if count > K:
            return 0.0, ()
        options = []
        for layer in range(left, -1, -1) if count < K else [left]:
            now = min(known + count * layer, enough)
            later, layers = best(count + 1, left - layer, now)
            options.append(
                (shares[count - 1] * uniform_mse(samples, now) + later, (layer, *layers))
            )
        return min(options, key=lambda option: option[0])

    return list(best(1, bits, 0)[1])


@dataclass(frozen=True)
class Recommendation:
    """SNRs are of samples spread evenly over the range, given that something arrives.

    A lossless result has an infinite SNR.
    """

    design: Design
    loss: list[float]  # of each path
    total_loss: float  # the probability that nothing arrives, the same for every scheme
    snr_db: float
    alternatives: dict[str, float]  # the SNR of "repetition" and of "layered"
    layers: list[int]  # the layered code's bits on each path that 1, 2, … K packets open
    winner: str  # "mdsq", "repetition" or "layered"; the simplest of equals
    # The same with the gaps counted, where the decoder gives the middle of the range.
    overall_snr_db: dict[str, float] = field(default_factory=dict)
    overall_winner: str = ""


def snrs(table: Table, layers: list[int], links: list[Link]) -> list[dict[str, float]]:
    """Gives the SNR of each of the three schemes on each link."""
    samples, by_set = table.grid.span + 1, range_mse(table)
    power = (samples**2 - 1) / 12
    return [
        {
            "repetition": snr_db(power, uniform_mse(samples, table.bits)),
            "mdsq": snr_db(power, float(by_set @ link.set_shares())),
            "layered": snr_db(power, layered_mse(samples, layers, link.count_shares())),
        }
        for link in links
    ]


def best_design(
    K: int,
    index_bits: int,
    loss: Loss | None = None,
    *,
    trace: Trace | None = None,
    sample_min: int = -32768,
    sample_max: int = 32767,
    name: str | None = None,
    trace_columns: Choice = None,
) -> Recommendation:
    """Gives the design with the least expected error on K paths of ``index_bits`` bits each.

    ``loss`` is one rate, or one for each path; losses are then independent. Or give a ``trace``.

    >>> found = best_design(K=2, index_bits=8, loss=0.1)
    >>> found.design.M, found.winner
    (1, 'mdsq')
    """
    K = whole_number(K, "K", 2, MAX_SEARCH_K)
    bits = whole_number(index_bits, "index_bits", 1, MAX_INDEX_BITS)
    link = link_of(K, loss, trace, trace_columns=trace_columns)
    base = changed(Design(K=K, M=1), sample_min=sample_min, sample_max=sample_max, name=name)
    table = search(base, bits, link)
    layers = best_layers(table.grid.span + 1, bits, link.count_shares())
    [scores] = snrs(table, layers, [link])
    lost = link.total_loss()
    # Errors are relative to the signal's power, which is also the error of a lost sample.
    overall = {key: snr_db(1, (1 - lost) * 10 ** (-snr / 10) + lost) for key, snr in scores.items()}
    return Recommendation(
        design=changed(table.design, name=name),
        loss=link.rates,
        total_loss=lost,
        snr_db=scores["mdsq"],
        alternatives={key: value for key, value in scores.items() if key != "mdsq"},
        layers=layers,
        winner=winner_of(scores),
        overall_snr_db=overall,
        overall_winner=winner_of(overall),
    )
