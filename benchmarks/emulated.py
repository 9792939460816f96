"""Costs of a sample codec on a chip, by `mdsq verify`'s runners. Every result is checked."""

from pathlib import Path

import mdsq
import numpy as np
from mdsq._codecs import interface_of
from mdsq._verify.protocol import Question, joined
from mdsq._verify.sample import questions
from mdsq._verify.sample.coverage import drawn_samples

from tests.support.targets import runner_for
from tests.support.toolchains import avr_gcc, gcc_for, write_c, zig_for

BLOCK = 160


def compiler_for(cpu: str) -> list[str]:
    return avr_gcc() if cpu == "avr" else zig_for(cpu) if cpu == "rv32" else gcc_for(cpu)


class Program:
    """The codec's header, or the text given in its place."""

    def __init__(self, cpu: str, codec: mdsq.Codec, folder: Path, text: str | None = None) -> None:
        header = write_c(codec, folder / "generated")
        if text:
            header.write_text(text)
        self.runner = runner_for(
            interface_of(codec).checks().subject(header), compiler_for(cpu), folder
        )
        self.codec, self.K = codec, codec.design.K
        self.samples = drawn_samples(codec, BLOCK, np.random.default_rng(0))

    def _per_sample(self, function: str, question: Question) -> float:
        return sum(cost.steps for cost in self.runner.timed(function, question)) / BLOCK

    def _worst_case_count(self, function: str, question_of: dict[int, Question]) -> float:
        """The greatest mean over the sets of one size."""
        means = []
        for count in range(1, self.K + 1):
            asked = [
                question for mask, question in question_of.items() if mask.bit_count() == count
            ]
            means.append(self._per_sample(function, joined(asked)) / len(asked))
        return max(means)

    def encode(self) -> float:
        return self._per_sample("encode", questions.encoding(self.codec, self.samples))

    def decode(self) -> float:
        indices = self.codec.encode(self.samples)
        asked = {
            mask: questions.decoding(self.codec, indices, np.full(BLOCK, mask))
            for mask in range(1, 2**self.K)
        }
        return self._worst_case_count("decode", asked)

    def encode_block(self) -> float:
        return self._per_sample("encode_block", questions.packing(self.codec, self.samples))

    def decode_block(self) -> float:
        packets = questions.packets_of(self.codec, self.samples)
        asked = {
            mask: questions.unpacking(self.codec, packets, BLOCK, mask)
            for mask in range(1, 2**self.K)
        }
        return self._worst_case_count("decode_block", asked)

    def singles(self) -> tuple[float, float, int]:
        return self.encode(), self.decode(), self.runner.flash(["encode", "decode"])

    def blocks(self) -> tuple[float, float, int]:
        flash = self.runner.flash(["encode_block", "decode_block"])
        return self.encode_block(), self.decode_block(), flash
