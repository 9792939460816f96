"""What both codecs offer to table files, C, exports, ``verify`` and simulations.

`interface_of` is the one place that tells the two apart. Each method imports what it needs when it
is called, so that a command pays only for what it uses.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING

from ._base.errors import Error
from ._base.text import counted, figure
from ._c.ends import End
from ._files.any_design import AnyCodec
from ._files.sample_table import sample_text
from ._files.stream_table import stream_text
from ._files.table_format import TableText
from ._sample.codec import Codec, table_of
from ._sample.fit import cells_to_relabel, plain_bits
from ._sample.mse import CountErrors, mse_by_count
from ._stream.layout import LOW_RATE
from ._stream.stream import Stream, layout_in

if TYPE_CHECKING:
    from ._verify.checks import Checks

EXPORTS = ("rust", "flat", "csv", "vectors", "js")
Files = dict[str, str]  # maps a file's name to its text


class CodecInterface(ABC):
    """A codec of either kind, as the rest of the package uses it."""

    codec: AnyCodec

    @abstractmethod
    def summary(self) -> list[str]:
        """Gives two lines that say what the codec sends."""

    @abstractmethod
    def notes(self) -> list[str]:
        """Gives advice on a design that is valid but wasteful."""

    @abstractmethod
    def table(self) -> TableText:
        """Gives the content of the table file, which can be written as YAML or JSON."""

    @abstractmethod
    def c_files(self, split: bool, only: End | None = None) -> Files:
        """Generates ``NAME.h``, and with ``split`` also ``NAME.c``, for both ends or one."""

    @abstractmethod
    def export(self, kind: str) -> Files:
        """Generates one of the `EXPORTS`. Raises `Error` if this codec does not offer it."""

    @abstractmethod
    def checks(self, exhaustive: bool = False) -> "Checks":
        """Gives the checks that ``verify`` runs on a generated header."""


def interface_of(codec: AnyCodec) -> CodecInterface:
    if isinstance(codec, Stream):
        return StreamInterface(codec)
    return SampleInterface(codec)


class SampleInterface(CodecInterface):
    def __init__(self, codec: Codec) -> None:
        self.codec: Codec = codec

    @cached_property
    def _errors(self) -> CountErrors:
        return mse_by_count(table_of(self.codec))

    def summary(self) -> list[str]:
        design, errors = self.codec.design, self._errors.values
        by_count = ", ".join(f"{n}: {figure(float(mse))}" for n, mse in enumerate(errors, 1))
        return [
            f"{design.name}: {design.K} paths, {design.index_bits} bits on each "
            f"(M={design.M}, step={design.step}, fingerprint {self.codec.fingerprint})",
            f"  mean squared error by descriptions received: {by_count}",
        ]

    def notes(self) -> list[str]:
        """Says if a bit goes unused, or if a few cells at the ends cost a whole one."""
        table = table_of(self.codec)
        last_cell, fewer = table.grid.last_cell, table.bits - 1
        needed = plain_bits(table.labeling, last_cell)
        if needed < table.bits and table.grid.step > 1:
            return [
                f"note: step {table.grid.step} uses only {needed} of the {table.bits} bits; "
                "a smaller step would give less error"
            ]
        if table.design.edge_labels or needed != table.bits:
            return []
        cells = cells_to_relabel(table.labeling, last_cell, fewer)
        if not cells:
            return []
        return [
            f"note: a whole bit on each path goes to {counted(cells, 'cell')} at the range's ends; "
            f"edge_labels: true (--edge-labels) fits index_bits: {fewer}"
        ]

    def table(self) -> TableText:
        return sample_text(table_of(self.codec), self._errors)

    def c_files(self, split: bool, only: End | None = None) -> Files:
        from ._c.sample.files import sample_files

        return sample_files(self.codec, self._errors, split, only)

    def export(self, kind: str) -> Files:
        from ._exports.flat import cells_csv, flat_header
        from ._exports.rust import rust_module
        from ._exports.sample_cases import sample_cases
        from ._exports.vectors import vectors_json

        codec, name = self.codec, self.codec.design.name
        if kind == "rust":
            return {f"{name}.rs": rust_module(table_of(codec))}
        if kind == "flat":
            return {f"{name}_flat.h": flat_header(codec)}
        if kind == "js":
            raise Error(
                f"--format js needs a stream design, but {name} is a sample design.\n"
                "For that, examples/javascript of mdsq has a decoder to give to --template."
            )
        if kind == "csv":
            return {f"{name}.csv": cells_csv(codec)}
        return {f"{name}.vectors.json": vectors_json(name, codec.fingerprint, sample_cases(codec))}

    def checks(self, exhaustive: bool = False) -> "Checks":
        from ._verify.sample.checks import SampleChecks

        return SampleChecks(self.codec, exhaustive)


class StreamInterface(CodecInterface):
    def __init__(self, stream: Stream) -> None:
        self.codec: Stream = stream

    def summary(self) -> list[str]:
        design = self.codec.design
        return [
            f"{design.name}: {design.K} paths, at most {design.packet_bytes} bytes on each "
            f"(M={design.M}, fingerprint {self.codec.fingerprint})",
            f"  {counted(design.block * design.channels, 'sample')} in a block: "
            f"{layout_in(self.codec).bits_a_sample:.2f} bits a sample on each path",
        ]

    def notes(self) -> list[str]:
        # On one radio, few bits in each of many packets are often the best choice.
        if self.codec.design.one_radio or layout_in(self.codec).bits_a_sample >= LOW_RATE:
            return []
        return [
            f"note: under {LOW_RATE} bits a sample, interleaving often does better; "
            "mdsq simulate compares them on your recording"
        ]

    def table(self) -> TableText:
        return stream_text(self.codec)

    def c_files(self, split: bool, only: End | None = None) -> Files:
        from ._c.stream.files import stream_files

        return stream_files(self.codec, split, only)

    def export(self, kind: str) -> Files:
        from ._exports.javascript import javascript_decoder
        from ._exports.link_cases import link_cases
        from ._exports.stream_cases import stream_cases
        from ._exports.vectors import vectors_json

        stream, name = self.codec, self.codec.design.name
        if kind == "js":
            return {f"{name}.js": javascript_decoder(stream)}
        if kind == "vectors":
            cases = stream_cases(stream) | link_cases(stream)
            return {f"{name}.vectors.json": vectors_json(name, stream.fingerprint, cases)}
        if kind == "rust":
            raise Error(
                f"--format rust needs a sample design, but {name} is a stream design.\n"
                "Generate its C with --split, and call that from Rust, as docs/rust.md shows."
            )
        raise Error(
            f"--format {kind} needs a sample design, but {name} is a stream design, "
            "whose cells change from block to block.\n"
            "Use --format json for its table, or --format vectors for known answers."
        )

    def checks(self, exhaustive: bool = False) -> "Checks":
        from ._verify.stream.checks import StreamChecks

        if exhaustive:
            raise Error(
                "--exhaustive is for sample designs: a stream has too many blocks to try them all."
                "\nWithout it, every quantizer and every set of packets is tried."
            )
        return StreamChecks(self.codec)
