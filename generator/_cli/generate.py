"""``mdsq generate``."""

import os
from os.path import realpath
from pathlib import Path
from typing import Annotated

import typer

from .._base.errors import CheckError, Error
from .._base.names import hides_header
from .._base.text import counted, quoted, suggestion
from .._codecs import EXPORTS, CodecInterface, interface_of
from .._files.any_design import AnyCodec
from .._files.output import is_current, is_own_text, write_files
from .options import Force, given, open_codec, with_design_options
from .terminal import complain, say

_USUAL = ("yaml", "json", "c")
_FORMATS = {word: word for word in (*_USUAL, *EXPORTS)} | {"h": "c"}


@with_design_options()
def command(
    designs: Annotated[
        list[Path] | None, typer.Argument(metavar="[DESIGN]...", help="Design or table files.")
    ] = None,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="The folder to write to.")
    ] = Path(),
    formats: Annotated[
        list[str] | None,
        typer.Option(
            "--format",
            metavar="LIST",
            help="What to write, of: yaml, json, c (the default three), flat, csv, vectors, js.",
        ),
    ] = None,
    templates: Annotated[
        list[Path] | None,
        typer.Option(
            "--template",
            metavar="FILE",
            help="Also render a Jinja template: rows.txt.j2 gives NAME.rows.txt.",
        ),
    ] = None,
    split: Annotated[
        bool, typer.Option("--split", help="Write NAME.h and NAME.c in place of one header.")
    ] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; exit 1 if a file is stale or missing.")
    ] = False,
    force: Force = False,
    **keys: object,
) -> None:
    """Write a design's C header, and its table as YAML and JSON.

    Give files, or the design's keys as options. Options override the files.

    \b
    Examples:
      mdsq generate radio.yaml -o src/generated
      mdsq generate -K 2 -M 1 --index-bits 8 --name sensor --format c
    """
    if output.suffix in (".h", ".c", ".yaml", ".json") and not output.is_dir():
        raise Error(f"-o takes a folder, but {output} looks like a file. --name names the files.")
    wanted = _wanted_formats(formats)
    codecs = _distinct_codecs(designs or [], keys)
    interfaces = [interface_of(codec) for codec in codecs]
    outputs = [
        {output / name: text.encode() for name, text in _texts(*pair, wanted, split).items()}
        for pair in zip(codecs, interfaces, strict=True)
    ]
    unmarked = []
    if templates:
        tables = {
            c.design.name: interface.table().json()
            for c, interface in zip(codecs, interfaces, strict=True)
        }
        unmarked = add_templates(outputs, templates, tables, output, designs or [])
    check_distinct(outputs)
    contents = {path: content for files in outputs for path, content in files.items()}
    for name in (codec.design.name for codec in codecs):
        if "c" in wanted and hides_header(name):
            complain(
                f"warning: on the include path, {name}.h can hide the system's <{name.lower()}.h>. "
                f"Use another name, such as {name}_codec."
            )
    if check:
        _check(contents)
        return
    if given(keys) and not force:
        for path, codec, files in zip(designs or [], codecs, outputs, strict=False):
            if realpath(path) in map(realpath, files):
                _check_same_bits(path, codec)
    written = write_files(contents, force, unmarked)
    for codec, interface, files in zip(codecs, interfaces, outputs, strict=True):
        say(*interface.summary(), *(f"  {note}" for note in interface.notes()))
        source = output / f"{codec.design.name}.c"
        if "c" in wanted and not split and is_own_text(source):
            complain(f"warning: {source} is left from --split. Delete it, or pass --split again.")
        say(*(f"  {'wrote' if path in written else 'unchanged'} {path}" for path in files))


def _wanted_formats(options: list[str] | None) -> set[str]:
    words = [word.strip().lower() for option in options or _USUAL for word in option.split(",")]
    for word in words:
        if word not in _FORMATS:
            raise Error(f"unknown --format {quoted(word)}. {suggestion(word, _FORMATS.values())}")
    return {_FORMATS[word] for word in words}


def _distinct_codecs(paths: list[Path], keys: dict[str, object]) -> list[AnyCodec]:
    codecs = [open_codec(path, keys) for path in paths] or [open_codec(None, keys)]
    # Names that differ only in case share their macros, and on some systems their files.
    names = [codec.design.name.lower() for codec in codecs]
    for later, name in enumerate(names):
        if names.index(name) != later:
            raise Error(
                f"{paths[names.index(name)]} and {paths[later]} both have the name {name}, "
                "so their outputs would collide.\nGive each design its own name."
            )
    return codecs


def _texts(
    codec: AnyCodec, interface: CodecInterface, wanted: set[str], split: bool
) -> dict[str, str]:
    name, table, texts = codec.design.name, interface.table(), {}
    if "yaml" in wanted:
        texts[f"{name}.table.yaml"] = table.yaml()
    if "json" in wanted:
        texts[f"{name}.table.json"] = table.json()
    if "c" in wanted:
        texts |= interface.c_files(split)
    for kind in EXPORTS:
        if kind in wanted:
            texts |= interface.export(kind)
    return texts


def _check(contents: dict[Path, bytes]) -> None:
    wrong = [path for path, content in contents.items() if not is_current(path, content)]
    if wrong:
        say(*(f"{'stale' if path.exists() else 'missing'} {path}" for path in wrong))
        raise CheckError(
            f"{counted(len(wrong), 'file')} out of date. Run the same command without --check."
        )
    say(f"{counted(len(contents), 'file')} up to date")


def _check_same_bits(path: Path, codec: AnyCodec) -> None:
    """A table may be written over itself, unless options have changed what it sends."""
    if open_codec(path, {}).fingerprint != codec.fingerprint:
        raise Error(
            f"{path} would be overwritten by a table that sends other bits.\n"
            "Choose another --name or folder, or pass --force to overwrite it."
        )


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
