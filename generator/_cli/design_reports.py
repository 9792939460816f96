"""What ``mdsq design`` finds, says and draws for each codec."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from .._base.errors import Error
from .._base.keys import BaseDesign
from .._base.text import counted, printable
from .._codecs import interface_of
from .._design.best_design import Recommendation, best_design
from .._design.best_stream import StreamRecommendation, search_stream
from .._recordings.recording import Recording
from .._stream.layout import layout_of
from .._stream.stream import Stream
from .comparison import losses, scaling_line, total_loss_line, verdict
from .recordings import recording_lines
from .terminal import decibels, progress, say, say_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ONE_AT_A_TIME = (
    "That is for samples taken one at a time. If yours are related, as in sound or a slow sensor,",
    "a stream usually does far better: see --block, --packet-bytes and --signal.",
)
_NO_VERDICT = "There is no SNR and no verdict without a usable recording: give one with --signal."


class Report(NamedTuple):
    found: object  # for JSON
    design: BaseDesign
    heading: list[str]  # of the design file
    say: Callable[[], None]
    draw: Callable[["Figure"], None]


def sample_report(keys: Mapping[str, Any], loss: Any, trace: Path | None) -> Report:
    found = best_design(**keys, loss=loss, trace=trace)
    design = found.design
    link = (
        f"{design.K} paths of {design.index_bits} bits a sample, with {losses(found.loss, trace)}"
    )
    words = [verdict({"mdsq": found.snr_db, **found.alternatives}), *_ONE_AT_A_TIME]

    def draw(page: "Figure") -> None:
        from .._plots.link import draw_link

        draw_link(page, found, traced=bool(trace))

    return Report(
        found, design, _heading(link, words), lambda: _say_sample(found, link, words), draw
    )


def stream_report(
    keys: Mapping[str, Any],
    loss: object,
    trace: Path | None,
    recording: Recording | None,
    scale: str | None,
) -> Report:
    with progress("designing") as report:
        found, scores = search_stream(keys, loss, trace, recording, scale, report)
    design = found.design
    link = (
        f"{design.K} paths of {design.packet_bytes} bytes a block, with {losses(found.loss, trace)}"
    )
    words = [_NO_VERDICT, *interface_of(Stream(design)).notes()]
    if found.snr_db is not None:
        sizes = {key: score.packet_bytes for key, score in scores.items()}
        words = [verdict({"mdsq": found.snr_db, **found.alternatives}, sizes)]

    def draw(page: "Figure") -> None:
        from .._plots.link import draw_stream_link

        if not scores:
            raise Error("the plot of a stream shows SNRs, which need a usable --signal.")
        draw_stream_link(page, found, scores, traced=bool(trace))

    heading = _heading(link, words if scores else [])
    if recording and found.scale is not None and found.offset is not None:
        read = [*recording_lines(recording), scaling_line(found.scale, found.offset, found.clamped)]
        heading += [_one_line(line) for line in read]
    else:
        read = []
    return Report(found, design, heading, lambda: _say_stream(found, read, link, words), draw)


def _heading(link: str, words: list[str]) -> list[str]:
    return [_one_line(f"The best design for {link}."), *words]


def _one_line(text: str) -> str:
    """A file's name may hold anything, and must not end a comment."""
    return printable(text).replace("\n", " ")


def _say_sample(found: Recommendation, link: str, words: list[str]) -> None:
    design = found.design
    say(
        f"For {link}:",
        f"  M: {design.M}, step: {design.step}, extra_width: {design.extra_width}, "
        f"edge_labels: {str(design.edge_labels).lower()}",
        "",
    )
    rows = [
        ("mdsq", decibels(found.snr_db)),
        ("repetition", decibels(found.alternatives["repetition"])),
        (f"layered erasure code, bits {found.layers}", decibels(found.alternatives["layered"])),
    ]
    say_table(("scheme", "SNR when something arrives"), rows, left=1)
    say(total_loss_line(found.total_loss), "", *words)


def _say_stream(found: StreamRecommendation, read: list[str], link: str, words: list[str]) -> None:
    design = found.design
    say(
        *read,
        f"For {link}:",
        f"  M: {design.M}, block: {design.block}, channels: {design.channels}; "
        f"{layout_of(design).bits_a_sample:.2f} bits a sample on each path",
        f"  predictors: {_predictors(found)}",
    )
    if found.snr_db is not None:
        unseen = " that training did not see" * bool(found.trained_samples)
        say("", f"On {counted(found.judged_samples, 'sample')}{unseen}:")
        snrs = {"mdsq": found.snr_db, **found.alternatives}
        sizes = {"mdsq": found.mean_packet_bytes, **found.alternative_packet_bytes}
        rows = [(key, decibels(snr), f"{sizes[key]:.1f} bytes") for key, snr in snrs.items()]
        say_table(("same compression", "SNR when something arrives", "mean packet"), rows, left=1)
    say(total_loss_line(found.total_loss), "", *words)


def _predictors(found: StreamRecommendation) -> str:
    rows = found.design.predictors
    if not rows or found.built_in_snr_db is None:
        return "built in" + ", since training did not beat them" * bool(found.trained_samples)
    return (
        f"{counted(len(rows), 'row')} of {len(rows[0])} taps, trained on "
        f"{counted(found.trained_samples, 'sample')}; built-in ones: "
        f"{decibels(found.built_in_snr_db)}"
    )
