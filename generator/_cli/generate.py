"""``mdsq generate``."""

from os.path import realpath
from pathlib import Path
from typing import Annotated

import typer

from .._base.errors import CheckError, Error
from .._base.text import counted
from .._codecs import interface_of
from .._files.any_design import AnyCodec
from .._files.output import is_current
from .._generate import USUAL_FORMATS, checked_folder, files_of, placed, request_for, write
from .options import Force, given, open_codec, with_design_options
from .terminal import say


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
            help="What to write, of: yaml, json, c (the default three), library, rust, js, flat, "
            "csv, vectors.",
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
    only: Annotated[
        str | None,
        typer.Option("--only", metavar="END", help="Write the C for one end: sender or receiver."),
    ] = None,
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
      mdsq generate weather.yaml --format library,js
    """
    folder, sources = checked_folder(output), designs or []
    request = request_for(formats or USUAL_FORMATS, templates or [], split, only)
    codecs = _distinct_codecs(sources, keys)
    interfaces = {codec.design.name: interface_of(codec) for codec in codecs}
    files = {name: files_of(interface, request) for name, interface in interfaces.items()}
    if check:
        _check(placed(files, folder))
        return
    if given(keys) and not force:
        for source, codec in zip(sources, codecs, strict=False):
            if realpath(source) in (realpath(folder / file) for file in files[codec.design.name]):
                _check_same_bits(source, codec)
    written = write(files, folder, request, sources, force)
    for name, interface in interfaces.items():
        say(*interface.summary(), *(f"  {note}" for note in interface.notes()))
        for path in (folder / file for file in files[name]):
            say(f"  {'wrote' if path in written else 'unchanged'} {path}")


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


def _check(contents: dict[Path, bytes]) -> None:
    wrong = [path for path, content in contents.items() if not is_current(path, content)]
    if wrong:
        say(*(f"{'stale' if path.exists() else 'missing'} {path}" for path in wrong))
        raise CheckError(
            f"{counted(len(wrong), 'file')} out of date. Run the same command without --check."
        )
    say(f"{counted(len(contents), 'file')} up to date")


def _check_same_bits(path: Path, codec: AnyCodec) -> None:
    """Refuses to overwrite an input table if the options have changed the bits it sends."""
    if open_codec(path, {}).fingerprint != codec.fingerprint:
        raise Error(
            f"{path} would be overwritten by a table that sends other bits.\n"
            "Choose another --name or folder, or pass --force to overwrite it."
        )
