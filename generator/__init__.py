"""Multiple-description quantizers for firmware.

The names in ``__all__`` are the public API. Every submodule is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.1.0"

# Each is imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "Codec": "._codec.codec",
    "Design": "._design",
    "Error": "._errors",
    "Labeling": "._labeling",
    "load": "._files.load",
    "optimal_labeling": "._labeling",
    "theta_series": "._lattice",
}
__all__ = [
    "Codec",
    "Design",
    "Error",
    "Labeling",
    "load",
    "optimal_labeling",
    "theta_series",
]

if _TYPE_CHECKING:
    from ._codec.codec import Codec
    from ._design import Design
    from ._errors import Error
    from ._files.load import load
    from ._labeling import Labeling, optimal_labeling
    from ._lattice import theta_series
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
