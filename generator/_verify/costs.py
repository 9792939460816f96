"""What each function of a header costs on a chip."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .._c.render import render
from .protocol import Question
from .runner import Runner, Subject


class Cost(NamedTuple):
    """What one call takes."""

    steps: int  # instructions, or on AVR cycles
    stack: int  # bytes


class Trial(NamedTuple):
    """A question whose calls of one function are measured."""

    function: str
    case: str
    question: Question


@dataclass(frozen=True)
class CallCost:
    function: str
    case: str
    mean: float
    most: int
    stack_bytes: int
    flash_bytes: int


@dataclass(frozen=True)
class Costs:
    unit: str
    calls: list[CallCost]
    flash_bytes: int  # of all functions but the self-test


class ChipRunner(Runner):
    """A runner for a microcontroller, which also measures what each function costs.

    The header's functions are compiled in a separate file, as with ``--split``, and the probe calls
    them through pointers. So the code that is checked is the code that is measured.
    """

    unit: str

    def __init__(self, subject: Subject, folder: Path) -> None:
        super().__init__(subject, folder)
        pointers = folder / "probe-pointers.c"
        text = render("probe/pointers.c.j2", subject.name, functions=subject.functions)
        pointers.write_text(text)
        self.header_files = [pointers, *self.split_files]

    @abstractmethod
    def _measure(self, function: str, question: Question) -> list[Cost]:
        """Measures each call of ``function``, for a question that fits in one request."""

    @abstractmethod
    def flash(self, functions: Sequence[str]) -> int:
        """Measures the flash that these functions take, with their tables and library routines."""

    def timed(self, function: str, question: Question) -> list[Cost]:
        """Checks the probe's reply to a question, then measures each call of ``function``."""
        self.ask(question)
        return [cost for part in self.fitting(question) for cost in self._measure(function, part)]

    def costs(self, trials: Sequence[Trial]) -> Costs:
        trials = [trial for trial in trials if trial.function in self.subject.functions]
        flash = {function: self.flash([function]) for function in {t.function for t in trials}}
        calls = []
        for function, case, question in trials:
            steps, stacks = zip(*self.timed(function, question), strict=True)
            mean = round(sum(steps) / len(steps), 1)
            calls.append(CallCost(function, case, mean, max(steps), max(stacks), flash[function]))
        used = [function for function in self.subject.functions if function != "self_test"]
        return Costs(self.unit, calls, self.flash(used))


def pointer_to(function: str) -> str:
    """The symbol of templates/probe/pointers.c.j2 that holds a function's address."""
    return f"probe_at_{function}"
