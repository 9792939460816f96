"""What each codec brings to a runner."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from .costs import Trial
from .runner import Runner, Subject

Report = Callable[[float], None]  # takes the share that is done


class Tried(NamedTuple):
    """What a header has passed."""

    exhaustive: bool
    samples: int
    lines: list[str]  # the same in words


class Checks(ABC):
    @abstractmethod
    def labels_are_optimal(self) -> bool:
        """Raises `CheckError` if they do not tell the cells apart."""

    @abstractmethod
    def subject(self, header: Path) -> Subject: ...

    @abstractmethod
    def run(self, runner: Runner, report: Report) -> Tried:
        """Raises `CheckError` at the first answer that is not Python's."""

    @abstractmethod
    def trials(self, runner: Runner) -> list[Trial]:
        """The calls whose costs are worth knowing."""
