"""Multiple-description quantizers for firmware.

The names in ``__all__`` are the public API. Every submodule is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

__version__ = "0.3.0"

# Each is imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "Block": "._stream.block",
    "Codec": "._sample.codec",
    "Design": "._sample.design",
    "Error": "._base.errors",
    "Labeling": "._lattice.labeling",
    "Quantizer": "._theory.quantizer",
    "Recommendation": "._design.best_design",
    "Simulation": "._simulate.simulation",
    "Stream": "._stream.stream",
    "StreamDesign": "._stream.design",
    "StreamRecommendation": "._design.best_stream",
    "Summary": "._theory.summary",
    "Tradeoff": "._theory.tradeoff",
    "TradeoffRow": "._theory.tradeoff",
    "best_design": "._design.best_design",
    "best_stream": "._design.best_stream",
    "distortion_by_count": "._theory.distortion",
    "distortion_of_set": "._theory.distortion",
    "gaussian_rate_bound": "._theory.bounds",
    "generate": "._generate",
    "high_rate_M": "._theory.high_rate",
    "load": "._files.load",
    "load_stream": "._files.load",
    "optimal_labeling": "._lattice.labeling",
    "simulate": "._simulate.simulate",
    "summarize": "._theory.summary",
    "theta_series": "._lattice.order",
    "tradeoff": "._theory.tradeoff",
}
__all__ = [
    "Block",
    "Codec",
    "Design",
    "Error",
    "Labeling",
    "Quantizer",
    "Recommendation",
    "Simulation",
    "Stream",
    "StreamDesign",
    "StreamRecommendation",
    "Summary",
    "Tradeoff",
    "TradeoffRow",
    "best_design",
    "best_stream",
    "distortion_by_count",
    "distortion_of_set",
    "gaussian_rate_bound",
    "generate",
    "high_rate_M",
    "load",
    "load_stream",
    "optimal_labeling",
    "simulate",
    "summarize",
    "theta_series",
    "tradeoff",
]

if _TYPE_CHECKING:
    from ._base.errors import Error
    from ._design.best_design import Recommendation, best_design
    from ._design.best_stream import StreamRecommendation, best_stream
    from ._files.load import load, load_stream
    from ._generate import generate
    from ._lattice.labeling import Labeling, optimal_labeling
    from ._lattice.order import theta_series
    from ._sample.codec import Codec
    from ._sample.design import Design
    from ._simulate.simulate import simulate
    from ._simulate.simulation import Simulation
    from ._stream.block import Block
    from ._stream.design import StreamDesign
    from ._stream.stream import Stream
    from ._theory.bounds import gaussian_rate_bound
    from ._theory.distortion import distortion_by_count, distortion_of_set
    from ._theory.high_rate import high_rate_M
    from ._theory.quantizer import Quantizer
    from ._theory.summary import Summary, summarize
    from ._theory.tradeoff import Tradeoff, TradeoffRow, tradeoff
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
