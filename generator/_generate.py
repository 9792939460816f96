"""From a design to its files. ``mdsq generate`` and `generate` are both made of these steps."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ._base.errors import Error
from ._base.names import hides_header
from ._base.text import quoted, suggestion
from ._c.ends import End, checked_end
from ._codecs import EXPORTS, CodecInterface, Files, interface_of
from ._files.any_design import AnyCodec
from ._files.load import load_with
from ._files.output import is_generated_text, write_files
from ._sample.codec import Codec
from ._sample.design import Design
from ._stream.design import StreamDesign
from ._stream.stream import Stream

if TYPE_CHECKING:
    from ._exports.template import Template

PathName = str | os.PathLike[str]

USUAL_FORMATS = ("yaml", "json", "c")
_FORMATS = (*USUAL_FORMATS, "library", *EXPORTS)
_C_FORMATS = {"c", "library"}
_ALIASES = {"h": "c", "javascript": "js", "rs": "rust"}
# Endings of files that a user may have written, which a template must not overwrite unchecked.
_GUARDED = ("c", "h", "rs", "csv", "yaml", "yml", "json", "table.yaml", "table.json")
_FILE_SUFFIXES = (".h", ".c", ".rs", ".yaml", ".json", ".js")


def generate(
    design: Design | StreamDesign | Codec | Stream | PathName,
    directory: PathName | None = None,
    *,
    formats: str | Iterable[str] = USUAL_FORMATS,
    templates: PathName | Iterable[PathName] = (),
    split: bool = False,
    only: End | None = None,
    force: bool = False,
) -> dict[str, str]:
    """Generates the files of a design, a codec, or a design or table file.

    It returns each file's text by its name. With ``directory`` it also writes them there, all or
    none, and leaves unchanged files alone. The other arguments are the options of
    ``mdsq generate``.

    >>> files = generate(Design(K=3, M=4, name="adc"), formats=["c", "rust"], split=True)
    >>> list(files)
    ['adc.h', 'adc.c', 'adc.rs']
    """
    folder = None if directory is None else checked_folder(_path(directory, "directory"))
    template_paths = [_path(template, "a template") for template in _several(templates)]
    request = request_for(_several(formats), template_paths, split, only)
    codec = _codec_of(design)
    files = files_of(interface_of(codec), request)
    if folder is not None:
        sources = [Path(design)] if isinstance(design, str | os.PathLike) else []
        write({codec.design.name: files}, folder, request, sources, force)
    return files


class Request(NamedTuple):
    """What to make of each design."""

    formats: frozenset[str]
    templates: Sequence["Template"]
    split: bool
    only: End | None


def request_for(
    formats: Iterable[object], templates: Sequence[Path], split: bool, only: object
) -> Request:
    """Checks the options. An entry of ``formats`` may list several, with commas between."""
    words = [word.strip().lower() for entry in formats for word in str(entry).split(",")]
    wanted = [_ALIASES.get(word, word) for word in words]
    for word in wanted:
        if word not in _FORMATS:
            raise Error(f"unknown --format {quoted(word)}. {suggestion(word, _FORMATS)}")
    end = checked_end(only)
    if end and _C_FORMATS.isdisjoint(wanted):
        raise Error("--only applies to the C. Add c or library to --format, or leave --only out.")
    return Request(frozenset(wanted), _compiled(templates), split, end)


def _compiled(paths: Sequence[Path]) -> list["Template"]:
    if not paths:
        return []  # without the cost of importing Jinja
    from ._exports.template import Template

    return [Template(path) for path in {os.path.realpath(path): path for path in paths}.values()]


def checked_folder(folder: Path) -> Path:
    if folder.suffix in _FILE_SUFFIXES and not folder.is_dir():
        raise Error(f"-o takes a folder, but {folder} looks like a file. --name names the files.")
    return folder


def files_of(interface: CodecInterface, request: Request) -> Files:
    """Generates the files of one design. A file in a folder has "/" in its name."""
    name, table = interface.codec.design.name, interface.table()
    files: Files = {}
    if "yaml" in request.formats:
        files[f"{name}.table.yaml"] = table.yaml()
    if "json" in request.formats:
        files[f"{name}.table.json"] = table.json()
    if "c" in request.formats:
        files |= interface.c_files(request.split, request.only)
    if "library" in request.formats:
        from ._exports.library import library_files

        sources = interface.c_files(True, request.only)
        files |= library_files(name, interface.codec.fingerprint, sources, request.only)
    for kind in EXPORTS:
        if kind in request.formats:
            files |= interface.export(kind)
    for template in request.templates:
        output = f"{name}.{template.ending}"
        if output.lower() in map(str.lower, files):
            raise _clash(template, output, "which this command writes already")
        files[output] = template.render(table.json())
    if request.formats & _C_FORMATS and hides_header(name):
        warnings.warn(
            f"on the include path, {name}.h can hide the system's <{name.lower()}.h>. "
            f"Use another name, such as {name}_codec.",
            stacklevel=3,
        )
    return files


def placed(designs: Mapping[str, Files], folder: Path) -> dict[Path, bytes]:
    """Gives the bytes of each path. ``designs`` maps each design's name to its files."""
    contents, taken = {}, set()
    for files in designs.values():
        for name, text in files.items():
            if name.lower() in taken:  # as with the flat table of radio, and radio_flat
                raise Error(
                    f"two designs would both write {name.lower()}.\nGive one of them another name."
                )
            taken.add(name.lower())
            contents[folder / name] = text.encode()
    return contents


def write(
    designs: Mapping[str, Files],
    folder: Path,
    request: Request,
    sources: Sequence[Path],
    force: bool,
) -> list[Path]:
    """Writes the files that differ, and returns their paths. ``sources`` are the designs' files."""
    inputs = [*sources, *(template.path for template in request.templates)]
    unmarked = []  # a template's output carries no mark of mdsq
    for template in request.templates:
        for name in designs:
            path = folder / f"{name}.{template.ending}"
            if path.exists() and any(map(path.samefile, inputs)):
                raise _clash(template, path, "which this command reads")
            if template.ending.lower() not in _GUARDED:
                unmarked.append(path)
    written = write_files(placed(designs, folder), force, unmarked)
    if "c" in request.formats and not request.split:
        for source in filter(is_generated_text, (folder / f"{name}.c" for name in designs)):
            warnings.warn(
                f"{source} is left from --split. Delete it, or pass --split again.", stacklevel=3
            )
    return written


def _clash(template: "Template", output: Path | str, why: str) -> Error:
    return Error(f"{template.path} would give {output}, {why}.\nRename the template.")


def _codec_of(design: object) -> AnyCodec:
    if isinstance(design, Codec | Stream):
        return design
    if isinstance(design, Design):
        return Codec(design)
    if isinstance(design, StreamDesign):
        return Stream(design)
    if isinstance(design, str | os.PathLike):
        return load_with(_path(design, "design"), {})
    raise Error(
        "generate takes a Design, a StreamDesign, a Codec, a Stream, or the path of a design or "
        f"table file, not a {type(design).__name__}."
    )


def _several(value: object) -> list[object]:
    """Lets one item stand for a list of one."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _path(value: object, what: str) -> Path:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise Error(f"{what} must be a path, not {quoted(value)}.")
    return Path(value)
