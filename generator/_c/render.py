"""Laying a plan out through the templates."""

import re
from importlib import import_module
from pathlib import Path

import jinja2
from jinja2.ext import Extension

from .._base.text import figure
from .._codec.codec import Codec, table_of
from .._codec.mse import CountErrors
from .._lattice.labeling import is_optimal
from .perfect_hash import MIXER
from .plan import arrays_of, make_plan, table_bytes
from .spelling import FILTERS, reader

# Compiling the templates is the largest part of a run, and most of their expressions are one of
# these words. So those pass through between control codes, which no user's text can bring in.
_WORD = re.compile(r"\{\{ (name|NAME|K|word|api|helper|set_type) \}\}")
_PASSED = re.compile("\x01(.+?)\x02")


class _CommonWords(Extension):
    def preprocess(self, source: str, name: str | None, filename: str | None = None) -> str:
        return _WORD.sub("\x01\\1\x02", source)


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(str(import_module("mdsq.templates").__file__)).parent),
        extensions=[_CommonWords],
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        optimized=False,  # a template is laid out about once, so folding constants does not pay
    )
    environment.filters.update(FILTERS, figure=figure)
    return environment


_ENVIRONMENT = _environment()
# A comment that makes a statement's line too long moves above it.
_CROWDED = re.compile(r"^(?=.{101})( +)([^ *].*;) (/\* .* \*/)$", re.MULTILINE)


def render(template: str, name: str, **values: object) -> str:
    """A template's text for the design ``name``."""
    page = _ENVIRONMENT.get_template(template)
    values |= {"name": name, "NAME": name.upper(), "read": reader(name)}
    text = _PASSED.sub(lambda word: str(values[word[1]]), page.render(values))
    return _CROWDED.sub(r"\1\3\n\1\2", text)


def c_files(codec: Codec, errors: CountErrors, split: bool) -> dict[str, str]:
    """``NAME.h``, and with ``split`` also ``NAME.c``, by file name."""
    table, plan = table_of(codec), make_plan(codec)
    name, arrays = table.design.name, arrays_of(plan)
    values = plan._asdict() | {
        "K": table.K,
        "arrays": arrays,
        "read_widths": sorted({array.bits for array in arrays}),
        "table_bytes": table_bytes(plan),
        "mse": [float(value) for value in errors.values],
        "mse_is_exact": errors.exact,
        "optimal": is_optimal(table.labeling, table.design.M),
        "mixer": MIXER,
        "split": split,
        "api": "" if split else "static inline ",
        "helper": f"{name.upper()}_INLINE" if plan.speed else "static inline",
    }
    files = {f"{name}.h": render("header.h.j2", name, **values)}
    if split:
        files[f"{name}.c"] = render("source.c.j2", name, **values)
    return files
