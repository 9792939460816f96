"""Headers with one token changed, and which of the checks notice."""

import random
import re
from itertools import islice
from typing import NamedTuple
from unittest.mock import patch

import mdsq
import numpy as np
from mdsq._base.errors import CheckError
from mdsq._codecs import interface_of
from mdsq._verify import host
from mdsq._verify.protocol import self_test

_BOTH_WAYS = "+ -, << >>, < <=, > >=, == !=, && ||, & |, += -=, ++ --, <<= >>=, &= |="
_ONE_WAY = (
    "* +, *= +=, / *, % /, ^ |, ^= |=, break continue, uint64_t uint32_t, uint32_t uint16_t, "
    "uint16_t uint8_t, uint8_t int8_t, size_t uint8_t, int32_t uint32_t, int16_t uint16_t, "
    "int8_t uint8_t"
)
_SWAPS = dict(pair.split() for pair in f"{_BOTH_WAYS}, {_ONE_WAY}".split(","))
_SWAPS |= dict(pair.split()[::-1] for pair in _BOTH_WAYS.split(",")) | {"~": "", "!": ""}
_STATUSES = {"_OK": "_INCONSISTENT", "_INCONSISTENT": "_OK", "_NOTHING_RECEIVED": "_OK"}
_TOKEN = re.compile(r"/\*.*?\*/|^#(?!define)(?:\\\n|[^\n])*|\w+|->|[-+*/%<>=!&|^]+|~", re.S | re.M)
_NUMBER = re.compile(r"(0x[0-9A-Fa-f]+|\d+)([uUlL]*)")
_SELF_TEST = re.compile(r"_fold\(.*_self_test\(void\)\n\{.*?\n\}", re.S)  # with its helpers
_SENDER_BANNER = " * The sender\n"
_RECEIVER_BANNER = " * The jitter buffer\n"
_RECEIVER_DECLARATIONS = "/* The receiver is a jitter buffer", "/* Define these to place"  # between
CODEC, LINK, RECEIVER = "codec", "sender and concealment", "receiver"  # in a header's order


class Mutant(NamedTuple):
    text: str
    change: str  # the line's number, and the line with [old => new] in it
    part: str


def _replacement(token, draws):
    if number := _NUMBER.fullmatch(token):
        return (
            f"{int(number[1], 0) + (draws.choice([-1, 1]) if int(number[1], 0) else 1)}{number[2]}"
        )
    for end, other in _STATUSES.items():
        if token.endswith(end):
            return token.removesuffix(end) + other
    return _SWAPS.get(token)


def mutants(text, seed):
    """In a seeded order: each number, operator, integer type and status outside the self-test."""
    draws = random.Random(seed)
    start, end = _SELF_TEST.search(text).span()
    tokens = [token for token in _TOKEN.finditer(text) if not start <= token.start() < end]
    draws.shuffle(tokens)
    for token in tokens:
        if (new := _replacement(token[0], draws)) is not None:
            before, after = text[: token.start()], text[token.end() :]
            lines = before.split("\n")
            line = f"{lines[-1]}[{token[0]} => {new}]{after.splitlines()[0]}".strip()
            part = LINK if _SENDER_BANNER in before else CODEC
            is_declared = _RECEIVER_DECLARATIONS[0] in before and _RECEIVER_DECLARATIONS[1] in after
            if is_declared or _RECEIVER_BANNER in before:
                part = RECEIVER
            yield Mutant(before + new + after, f"{len(lines)}: {line}", part)


class Judge:
    """Records a run of `verify` on the true header, which spares Python's share of the work for
    each mutant that gives the same replies."""

    def __init__(self, codec, text, folder):
        self._codec, self._text, self._folder = codec, text, folder
        self._talk = []
        checks = interface_of(codec).checks()
        (folder / "mutant.h").write_text(text)
        self._subject = checks.subject(folder / "mutant.h")
        runner = self._runner(text, "-O2")
        self._program, reply = runner.program.read_bytes(), runner.reply

        def recorded(request):
            self._talk.append((request, reply(request)))
            return self._talk[-1][1]

        runner.reply = recorded
        checks.run(runner, lambda share: None)
        self._requests = runner.requests

    def _runner(self, text, level):
        self._subject.header.write_text(text)
        return host.HostRunner(self._subject, self._folder, ["cc", level])

    def first_to_catch(self, text, tries_self_test=True):
        """One of "self-test", which `verify` runs too, "verify" and "neither".

        None for a text that does not compile, or gives the machine code of the true header.
        """
        try:  # -O0 is the quickest to build, and most mutants end at the self-test
            runner = self._runner(text, "-O0" if tries_self_test else "-O2")
        except CheckError:
            return None
        if tries_self_test:
            try:
                with patch.object(host, "RUN_SECONDS", 2):
                    runner.ask(self_test())
            except CheckError:
                return "self-test"
            runner = self._runner(text, "-O2")
        if runner.program.read_bytes() == self._program:
            return None
        try:
            if all(np.array_equal(runner.reply(asked), due) for asked, due in self._talk):
                runner.requests = self._requests
            elif isinstance(self._codec, mdsq.Stream):
                return "verify"  # which holds every reply of a stream against Python's
            else:  # `verify` adapts to some replies
                interface_of(self._codec).checks().run(runner, lambda share: None)
            runner.recheck()
        except CheckError:
            return "verify"
        return "neither"

    def judged(self, part, count, seed=0):
        """``count`` mutants of one part of the header, each with the check that caught it."""
        drawn = (mutant for mutant in mutants(self._text, seed) if mutant.part == part)
        tried = ((mutant, self.first_to_catch(mutant.text, part != RECEIVER)) for mutant in drawn)
        return islice(((mutant, catcher) for mutant, catcher in tried if catcher), count)
