"""What a command checks before it works on a picture."""

from importlib.util import find_spec
from pathlib import Path

from .._base.errors import Error


def check_plot(path: Path | None) -> None:
    if path is None:
        return
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise Error(f"cannot draw to {path}: the name must end in .png, .svg or .pdf.")
    if find_spec("matplotlib") is None:
        raise Error('--plot needs matplotlib, the extra "plot": pip install matplotlib')
