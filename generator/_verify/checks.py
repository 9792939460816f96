"""The interface through which `verify` checks a header of either codec."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from .._c.ends import End
from .costs import Trial
from .runner import Runner, Subject

Report = Callable[[float], None]  # takes the share that is done


class Tried(NamedTuple):
    """A summary of the checks that a header has passed."""

    exhaustive: bool
    samples: int
    lines: list[str]  # for the report


class Checks(ABC):
    @abstractmethod
    def labels_are_optimal(self) -> bool:
        """Whether the labels are optimal. Raises `CheckError` if two cells share their indices."""

    @abstractmethod
    def subject(self, header: Path, only: End | None = None) -> Subject:
        """Plans the probe of a header, for both ends of the link or ``only`` one."""

    @abstractmethod
    def run(self, runner: Runner, report: Report) -> Tried:
        """Runs all checks, and raises `CheckError` at the first reply that differs from Python."""

    @abstractmethod
    def trials(self, runner: Runner) -> list[Trial]:
        """Returns the calls whose costs are measured and reported."""
