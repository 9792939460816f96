"""Rendering a plan into C files with the Jinja templates."""

import re
from importlib import import_module
from pathlib import Path

import jinja2

from .._base.text import figure
from .ends import End, pruned, used_names
from .frame import FACTOR, Frame, table_bytes
from .syntax import FILTERS, reader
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
    return wrapped(_unwrapped(template, name, **values))


def _unwrapped(template: str, name: str, **values: object) -> str:
    return render_plain(template, name=name, NAME=name.upper(), read=reader(name), **values)


def _framed(template: str, frame: Frame, split: bool, **values: object) -> str:
    """Renders one file of a codec.

    Besides ``values``, the templates get the specifiers that start a function: ``api`` for a public
    one, ``private`` for any other, ``inline`` to force inlining and ``outline`` to forbid it.
    """
    prefix = frame.name.upper()
    private = f"{prefix}_FUNC"
    values |= {
        "frame": frame,
        "split": split,
        "sends": frame.only != "receiver",
        "receives": frame.only != "sender",
        "K": frame.K,
        "table_bytes": table_bytes(tuple(frame.arrays)),
        "fold_factor": FACTOR,
        "api": "" if split else f"{private} ",
        "private": private,
        "inline": f"{prefix}_PRIV_INLINE" if frame.steers_inlining else private,
        "outline": f"{prefix}_PRIV_OUTLINE" if frame.steers_inlining else private,
    }
    return _unwrapped(template, frame.name, **values)


def framed_files(frame: Frame, split: bool, **values: object) -> dict[str, str]:
    """Renders ``NAME.h``, and with ``split`` also ``NAME.c``. Returns the texts by file name."""
    name = frame.name
    header = _framed(f"{frame.folder}/header.h.j2", frame, split, **values)
    texts = {f"{name}.h": header}
    if split:
        exported = re.findall(rf"(?m)^(?!{name.upper()}_FUNC )\w+ ({name}_\w+)\(", header)
        texts[f"{name}.c"] = _framed(
            "shared/source.c.j2", frame, split, exported=exported, **values
        )
    if frame.only:
        used = used_names("".join(texts.values()), name, frame.only)
        texts = {file: pruned(text, name, used) for file, text in texts.items()}
    return {file: wrapped(text) for file, text in texts.items()}


def frame_of_end(frame: Frame, only: End, **values: object) -> Frame:
    """Narrows a frame to one end and the tables that it reads. ``values`` are for both ends."""
    whole = _framed(f"{frame.folder}/header.h.j2", frame, False, **values)
    used = used_names(whole, frame.name, only, with_self_test=False)
    arrays = [array for array in frame.arrays if f"{frame.name}_priv_{array.name}" in used]
    return frame._replace(only=only, arrays=arrays)
