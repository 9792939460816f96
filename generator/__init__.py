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
    "Quantizer": "._analysis.quantizer",
    "Recommendation": "._analysis.recommendation",
    "Simulation": "._analysis.simulation",
    "Summary": "._analysis.summary",
    "Tradeoff": "._analysis.tradeoff",
    "TradeoffRow": "._analysis.tradeoff",
    "best_design": "._analysis.recommendation",
    "distortion_by_count": "._analysis.distortion",
    "distortion_of_set": "._analysis.distortion",
    "gaussian_rate_bound": "._analysis.bounds",
    "high_rate_M": "._analysis.high_rate",
    "load": "._files.load",
    "optimal_labeling": "._labeling",
    "simulate": "._simulate",
    "summarize": "._analysis.summary",
    "theta_series": "._lattice",
    "tradeoff": "._analysis.tradeoff",
}
__all__ = [
    "Codec",
    "Design",
    "Error",
    "Labeling",
    "Quantizer",
    "Recommendation",
    "Simulation",
    "Summary",
    "Tradeoff",
    "TradeoffRow",
    "best_design",
    "distortion_by_count",
    "distortion_of_set",
    "gaussian_rate_bound",
    "high_rate_M",
    "load",
    "optimal_labeling",
    "simulate",
    "summarize",
    "theta_series",
    "tradeoff",
]

if _TYPE_CHECKING:
    from ._analysis.bounds import gaussian_rate_bound
    from ._analysis.distortion import distortion_by_count, distortion_of_set
    from ._analysis.high_rate import high_rate_M
    from ._analysis.quantizer import Quantizer
    from ._analysis.recommendation import Recommendation, best_design
    from ._analysis.simulation import Simulation
    from ._analysis.summary import Summary, summarize
    from ._analysis.tradeoff import Tradeoff, TradeoffRow, tradeoff
    from ._codec.codec import Codec
    from ._design import Design
    from ._errors import Error
    from ._files.load import load
    from ._labeling import Labeling, optimal_labeling
    from ._lattice import theta_series
    from ._simulate import simulate
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
