"""Rendering a plan into C files with the Jinja templates."""

import re
from importlib import import_module
from pathlib import Path

import jinja2

from .._base.text import figure
from .._lattice.labeling import is_optimal
from .._sample.codec import Codec, table_of
from .._sample.mse import CountErrors
from .frame import FACTOR, Frame, arrays_of, table_bytes
from .sample.plan import make_plan
from .sample.self_test import plan_self_test
from .syntax import FILTERS, hexadecimal, reader
from .types import storage_for, word_for
from .wrap import wrapped


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(str(import_module("mdsq.templates").__file__)).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        optimized=False,  # a template is rendered about once, so folding constants does not pay
    )
    environment.filters.update(FILTERS, figure=figure)
    return environment


_ENVIRONMENT = _environment()


def render_plain(template: str, **values: object) -> str:
    """Renders a template that is not C."""
    return _ENVIRONMENT.get_template(template).render(values)


def render(template: str, name: str, **values: object) -> str:
    """Renders a template for the design ``name``, and wraps its long lines."""
    page = _ENVIRONMENT.get_template(template)
    return wrapped(page.render(values, name=name, NAME=name.upper(), read=reader(name)))


def framed_files(frame: Frame, split: bool, **values: object) -> dict[str, str]:
    """Renders ``NAME.h``, and with ``split`` also ``NAME.c``. Returns the texts by file name.

    Besides ``values``, the templates get the specifiers that start a function: ``api`` for a public
    one, ``private`` for any other, ``inline`` to force inlining and ``outline`` to forbid it.
    """
    name = frame.name
    private = f"{name.upper()}_FUNC"
    values |= {
        "frame": frame,
        "split": split,
        "K": frame.K,
        "fold_factor": FACTOR,
        "api": "" if split else f"{private} ",
        "private": private,
        "inline": f"{name.upper()}_PRIV_INLINE" if frame.steers_inlining else private,
        "outline": f"{name.upper()}_PRIV_OUTLINE" if frame.steers_inlining else private,
    }
    files = {f"{name}.h": render(f"{frame.folder}/header.h.j2", name, **values)}
    if split:
        exported = re.findall(rf"(?m)^(?!{private} )\w+ ({name}_\w+)\(", files[f"{name}.h"])
        files[f"{name}.c"] = render("shared/source.c.j2", name, exported=exported, **values)
    return files


def c_files(codec: Codec, errors: CountErrors, split: bool) -> dict[str, str]:
    """Renders the C files of a sample codec, and returns the texts by file name."""
    table = table_of(codec)
    plan = make_plan(codec)
    design = table.design
    everything = 2**table.K - 1
    frame = Frame(
        "sample",
        design.name,
        design.description,
        table.K,
        table.fingerprint,
        storage_for(design.sample_min, design.sample_max),
        arrays_of(plan),
        design.optimize == "speed",
    )
    values = {
        "design": design,
        "plan": plan,
        "self_test": plan_self_test(codec, plan.cells.sample_at),
        "word": plan.word,
        "index_type": storage_for(0, 2**table.bits - 1),
        "set_type": word_for(everything),
        "everything": hexadecimal(everything),
        "cell_of": plan.cells.cell_of,
        "centre_of": plan.cells.centre_of,
        "sample_at": plan.cells.sample_at,
        "table_bytes": table_bytes(plan),
        "mse": [float(value) for value in errors.values],
        "mse_is_exact": errors.exact,
        "optimal": is_optimal(table.labeling, design.M),
    }
    return framed_files(frame, split, **values)
