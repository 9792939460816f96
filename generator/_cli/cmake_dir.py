"""``mdsq cmake-dir``."""

from pathlib import Path


def command() -> None:
    """Print the folder in which find_package(mdsq) finds mdsq_generate()."""
    print((Path(__file__).parents[1] / "cmake").as_posix())
