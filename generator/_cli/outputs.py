"""The names of the files of one ``generate``: no two alike, and none that is an input."""

import os
from pathlib import Path

from .._base.errors import Error

Files = dict[Path, bytes]

# After NAME., these name a design, a table or C that may be the user's own.
_GUARDED = ("c", "h", "csv", "yaml", "yml", "json", "table.yaml", "table.json")


def check_distinct(outputs: list[Files]) -> None:
    """The flat header of ``radio`` has the name of the header of ``radio_flat``."""
    names = [path.name.lower() for files in outputs for path in files]
    for name in names:
        if names.count(name) > 1:
            raise Error(f"two designs would both write {name}.\nGive one of them another name.")


def add_templates(
    outputs: list[Files],
    paths: list[Path],
    tables: dict[str, str],
    folder: Path,
    designs: list[Path],
) -> list[Path]:
    """Adds each template's output to each design's files, given the JSON tables by name.

    Returns those that may be replaced whatever they hold, since a template's text has no mark.
    """
    from .._exports.template import Template

    inputs, unmarked = [*designs, *paths], []
    for template in map(Template, {os.path.realpath(path): path for path in paths}.values()):
        for files, (name, table) in zip(outputs, tables.items(), strict=True):
            path = folder / f"{name}.{template.ending}"
            if path.name.lower() in (other.name.lower() for other in files):
                raise _clash(template.path, path, "which this command writes already")
            if path.exists() and any(map(path.samefile, inputs)):
                raise _clash(template.path, path, "which this command reads")
            files[path] = template.render(table).encode()
            if template.ending.lower() not in _GUARDED:
                unmarked.append(path)
    return unmarked


def _clash(template: Path, output: Path, why: str) -> Error:
    return Error(f"{template} would give {output}, {why}.\nRename the template.")
