"""What differs between the two codecs in a simulation: their baselines, and some figures."""

import math
from abc import ABC, abstractmethod
from typing import Any, cast

import numpy as np

from .._base.arrays import Ints
from .._base.errors import Error
from .._base.keys import BaseDesign, changed
from .._base.limits import MAX_BLOCK, MAX_STREAM_BLOCK
from .._base.scalars import whole_number
from .._recordings.excerpt import excerpt_of
from .._recordings.inputs import check_channels
from .._sample.codec import Codec, as_codec, table_of
from .._sample.design import Design
from .._sample.mse import sets_of_size
from .._stream.design import StreamDesign, default_window, delay_frames
from .._stream.fields import Fields
from .._stream.layout import layout_of
from .._stream.stream import Stream
from .comparison import stream_schemes, with_likely_M
from .link import Link
from .sample_coders import SampleDescriptions, SampleInterleaving, SampleRepetition
from .schemes import MIDDLE, Scheme
from .scores import Scorer, Source
from .shortfalls import Shortfalls
from .stream_coders import CodedDescriptions, Descriptions
from .transmission import Delivery, as_frames

DEFAULT_BLOCK = 64  # of a sample design
_TUNING_SAMPLES = 2**17  # on which a stream's baselines are tuned
_MOST_SETS = 70  # of one size: all of them up to K = 8
_HISTOGRAM_BITS = 22  # for all descriptions together
_EXCERPT_SAMPLES = 2**16  # on which a stream is tried in place of a sample design
_EXCERPT_SET_SAMPLES = 2**20  # the same, times the sets


class Simulator(ABC):
    """One codec in one simulation."""

    design: BaseDesign
    block: int
    one_radio = False
    spacing = 0
    delay = 0  # in frames, of a stream
    fields: Fields | None = None

    @abstractmethod
    def schemes(self, source: Source, link: Link) -> dict[str, Scheme]:
        """Gives the codec under the key "mdsq", and its baselines."""

    @abstractmethod
    def steps(self, batch: Delivery) -> Ints:
        """Gives the quantizer's step in each of the codec's blocks."""

    @abstractmethod
    def count(self, batch: Delivery) -> None:
        """Takes note of each of the codec's batches, for `figures`."""

    @abstractmethod
    def figures(self, source: Source, link: Link) -> dict[str, Any]:
        """Gives the attributes of `Simulation` that depend on the kind of codec."""

    def gap_warnings(self, longest_gap: int) -> list[str]:
        """Warns where the real receiver would not give out what the simulation did."""
        return []


def simulator_of(design: Codec | Design | Stream | StreamDesign, block: object) -> Simulator:
    """This alone tells the codecs apart. ``block`` overrides a stream's key of that name."""
    if isinstance(design, Stream):
        design = design.design
    if isinstance(design, StreamDesign):
        return StreamSimulator(design if block is None else changed(design, block=block))
    frames = whole_number(DEFAULT_BLOCK if block is None else block, "block", 1, MAX_BLOCK)
    return SampleSimulator(as_codec(design), frames)


class StreamSimulator(Simulator):
    design: StreamDesign

    def __init__(self, design: StreamDesign) -> None:
        self.design = design
        self.block = design.block
        self.one_radio = design.one_radio
        self.spacing = design.spacing
        self.delay = delay_frames(design)
        self.fields = design.fields
        self._set_errors = np.zeros(2**design.K - 1)
        self._readings = 0
        self._shortfalls = Shortfalls(design)

    def schemes(self, source: Source, link: Link) -> dict[str, Scheme]:
        check_channels(source.recording, self.design)
        excerpt = source.excerpt(_TUNING_SAMPLES, self.block)
        scorer = Scorer(excerpt, source.design)
        return stream_schemes(self.design, link, scorer, excerpt.offsets, self.delay)

    def steps(self, batch: Delivery) -> Ints:
        return cast(CodedDescriptions, batch.coded).steps

    def count(self, batch: Delivery) -> None:
        coded = cast(CodedDescriptions, batch.coded)
        errors = coded.set_errors(batch.samples.astype(float), batch.is_real.astype(float))
        self._set_errors += errors.sum(axis=1)
        self._readings += int(batch.is_real.sum())
        self._shortfalls.count(coded, batch.offsets, np.ones(len(batch.offsets)))

    def figures(self, source: Source, link: Link) -> dict[str, Any]:
        sizes = [mask.bit_count() - 1 for mask in range(1, 2**self.design.K)]
        by_count = np.bincount(sizes, self._set_errors) / np.bincount(sizes)
        return {
            "mse_by_count": (by_count / max(self._readings, 1)).tolist(),
            "mse_is_exact": True,
            "index_bits": None,
            "entropy_bits": None,
            **self._shortfalls.figures(),
        }

    def gap_warnings(self, longest_gap: int) -> list[str]:
        design = self.design
        countable = 2 ** layout_of(design).number_bits // 2 - default_window(design)
        if not design.tag_bytes or longest_gap < countable:
            return []
        remedy = "Use tag_bytes: 2." if design.tag_bytes == 1 else "Keep time by a clock as well."
        return [
            f"a gap of {longest_gap:,} blocks is too long for tag_bytes {design.tag_bytes}: a "
            f"receiver may take it for a restart, and give out fewer blocks than here. {remedy}"
        ]


class SampleSimulator(Simulator):
    def __init__(self, codec: Codec, block: int) -> None:
        self.design = codec.design
        self.block = block
        self._codec = codec
        self._table = table_of(codec)
        K, bits = self._table.K, self._table.bits
        self._sets = [sets_of_size(K, count, _MOST_SETS) for count in range(1, K + 1)]
        self._errors_by_count = np.zeros(K)
        self._dropped_bits = max(0, bits - (_HISTOGRAM_BITS - K.bit_length()))
        self._histograms = np.zeros((K, 2 ** (bits - self._dropped_bits)), dtype=np.int64)

    def schemes(self, source: Source, link: Link) -> dict[str, Scheme]:
        return {
            "mdsq": Scheme(SampleDescriptions(self._codec, self.block), link, MIDDLE),
            "repetition": Scheme(SampleRepetition(self._codec, self.block), link, MIDDLE),
            "interleaving": Scheme(SampleInterleaving(self._codec, self.block), link, MIDDLE),
        }

    def steps(self, batch: Delivery) -> Ints:
        return np.full(len(batch.arrived), self._table.grid.step)

    def count(self, batch: Delivery) -> None:
        samples = as_frames(batch.samples, len(batch.values)) + self.design.sample_min
        values, counts = np.unique(samples, return_counts=True)
        indices = self._codec.encode(values)
        for histogram, column in zip(self._histograms, indices.T, strict=True):
            np.add.at(histogram, column >> self._dropped_bits, counts)
        for size, sets in enumerate(self._sets):
            for members in sets:
                decoded = self._codec.decode(indices, np.bincount(members, minlength=self._table.K))
                errors = (decoded - values).astype(np.float64) ** 2
                self._errors_by_count[size] += (counts * errors).sum() / len(sets)

    def figures(self, source: Source, link: Link) -> dict[str, Any]:
        K, samples = self._table.K, source.recording.frames * len(source.recording.channels)
        # Low bits that the histogram has no room for count as random.
        shares = [counts[counts > 0] / counts.sum() for counts in self._histograms]
        entropies = [self._dropped_bits + float((p * np.log2(1 / p)).sum()) for p in shares]
        return {
            "mse_by_count": (self._errors_by_count / samples).tolist(),
            "mse_is_exact": math.comb(K, K // 2) <= _MOST_SETS,
            "index_bits": self._table.bits,
            "entropy_bits": entropies,
            "stream": self._stream_instead(source, link),
        }

    def _stream_instead(self, source: Source, link: Link) -> dict[str, float] | None:
        """Scores both codecs on one excerpt, or gives None if no stream fits these packets.

        The stream is untrained, and has no tag, since the sample codec's packets have none.
        """
        channels = len(source.recording.channels)
        block = min(self.block, MAX_STREAM_BLOCK, source.recording.frames)
        size = channels * self._codec.packet_bytes(block)
        shared = self.design.model_dump(include={"K", "sample_min", "sample_max"})
        try:
            design = StreamDesign(
                **shared, M=1, block=block, packet_bytes=size, channels=channels, tag_bytes=0
            )
            shares = link.set_shares()
        except Error:
            return None
        design = with_likely_M(design, link)
        samples = min(_EXCERPT_SAMPLES, _EXCERPT_SET_SAMPLES >> design.K)
        excerpt, _ = excerpt_of(*source, block, max(samples // (block * channels), 1))
        scorer = Scorer(excerpt, source.design)
        return {
            "M": design.M,
            "block": block,
            "packet_bytes": size,
            "samples": excerpt.offsets.size,
            "snr_db": scorer.score(Descriptions(design)).snr_db(shares),
            "sample_snr_db": scorer.score(SampleDescriptions(self._codec, block)).snr_db(shares),
        }
