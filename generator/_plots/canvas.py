"""One look for all pictures, and their bytes."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path

from matplotlib import style
from matplotlib.figure import Figure

from .._base.text import printable
from .._files.output import MAKER

# Okabe and Ito's palette, which stays distinct for colour-blind readers.
BLUE, ORANGE, GREEN = "#0072B2", "#E69F00", "#009E73"
RED, PURPLE, SKY = "#D55E00", "#CC79A7", "#56B4E9"
GREY = "#666666"
PATH_COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, GREY, "black")
SCHEME_COLOURS = {
    "mdsq": BLUE,
    "repetition": GREY,
    "interleaving": ORANGE,
    "layered": ORANGE,
    "coarse_copy": GREEN,
    "once": PURPLE,
    "erasure_code": RED,
}
_SCHEME_NAMES = {
    "coarse_copy": "coarse copy",
    "once": "sending once",
    "erasure_code": "ideal erasure code",
}

_STYLE = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10.5,
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "savefig.dpi": 140,
    "svg.hashsalt": "mdsq",
    "text.parse_math": False,  # a user's $ is a dollar sign
}
# With no date, the same picture is the same bytes.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": MAKER},
    "svg": {"Creator": MAKER, "Date": None},
    "pdf": {"Creator": MAKER, "CreationDate": None},
}


def picture(path: Path, draw: Callable[[Figure], None]) -> bytes:
    """Gives the bytes of what ``draw`` draws, in the format that the path's ending names."""
    kind = path.suffix.lower()[1:]
    content = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        figure = Figure(figsize=(7.2, 4.4))
        draw(figure)
        figure.savefig(content, format=kind, metadata=_METADATA[kind])
    return content.getvalue()


def scheme_name(key: str) -> str:
    return _SCHEME_NAMES.get(key, key)


def user_text(text: str, longest: int) -> str:
    """Shortens a user's text and spells out its control codes. No $ in it is markup."""
    text = printable(text)
    return text if len(text) <= longest else text[: longest - 3] + "..."


def heading(figure: Figure, text: str) -> None:
    figure.suptitle(text, x=0.01, ha="left", fontweight="bold", fontsize=11.5)
