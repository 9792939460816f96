"""``mdsq generate``."""

from os.path import realpath
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from .._base.errors import CheckError, Error
from .._base.names import hides_header
from .._base.text import counted, quoted, suggestion
from .._codecs import EXPORTS, CodecInterface, interface_of
from .._files.any_design import AnyCodec
from .._files.output import is_current, is_generated_text, write_files
from .options import Force, given, open_codec, with_design_options
from .terminal import complain, say

_USUAL = ("yaml", "json", "c")
_FORMATS = {word: word for word in (*_USUAL, *EXPORTS)} | {"h": "c", "javascript": "js"}
# Endings of files that a user may have written, which a template must not overwrite unchecked.
_GUARDED = ("c", "h", "csv", "yaml", "yml", "json", "table.yaml", "table.json")


class _Job(NamedTuple):
    """One design, and the content of each file that is made of it."""

    codec: AnyCodec
    interface: CodecInterface
    files: dict[Path, bytes]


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
      mdsq generate weather.yaml --format c,js
    """
    if output.suffix in (".h", ".c", ".yaml", ".json", ".js") and not output.is_dir():
        raise Error(f"-o takes a folder, but {output} looks like a file. --name names the files.")
    wanted = _wanted_formats(formats)
    designs = designs or []
    jobs = [_job(codec, wanted, split, output) for codec in _distinct_codecs(designs, keys)]
    unmarked = _add_templates(jobs, templates, output, designs) if templates else []
    _check_distinct(jobs)
    if "c" in wanted:
        for job in jobs:
            _warn_of_hidden_header(job.codec.design.name)
    contents = {path: content for job in jobs for path, content in job.files.items()}
    if check:
        _check(contents)
        return
    if given(keys) and not force:
        for path, job in zip(designs, jobs, strict=False):
            if realpath(path) in map(realpath, job.files):
                _check_same_bits(path, job.codec)
    written = write_files(contents, force, unmarked)
    for job in jobs:
        say(*job.interface.summary(), *(f"  {note}" for note in job.interface.notes()))
        source = output / f"{job.codec.design.name}.c"
        if "c" in wanted and not split and is_generated_text(source):
            complain(f"warning: {source} is left from --split. Delete it, or pass --split again.")
        say(*(f"  {'wrote' if path in written else 'unchanged'} {path}" for path in job.files))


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


def _job(codec: AnyCodec, wanted: set[str], split: bool, folder: Path) -> _Job:
    name, interface = codec.design.name, interface_of(codec)
    table = interface.table()
    texts = {}
    if "yaml" in wanted:
        texts[f"{name}.table.yaml"] = table.yaml()
    if "json" in wanted:
        texts[f"{name}.table.json"] = table.json()
    if "c" in wanted:
        texts |= interface.c_files(split)
    for kind in EXPORTS:
        if kind in wanted:
            texts |= interface.export(kind)
    return _Job(codec, interface, {folder / file: text.encode() for file, text in texts.items()})


def _warn_of_hidden_header(name: str) -> None:
    if hides_header(name):
        complain(
            f"warning: on the include path, {name}.h can hide the system's <{name.lower()}.h>. "
            f"Use another name, such as {name}_codec."
        )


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


def _check_distinct(jobs: list[_Job]) -> None:
    """Refuses outputs of one name, such as those of ``radio`` (flat) and ``radio_flat``."""
    names = [path.name.lower() for job in jobs for path in job.files]
    for name in names:
        if names.count(name) > 1:
            raise Error(f"two designs would both write {name}.\nGive one of them another name.")


def _add_templates(
    jobs: list[_Job], paths: list[Path], folder: Path, designs: list[Path]
) -> list[Path]:
    """Adds each template's output to each design's files.

    Returns the paths that may be overwritten unchecked: a template's output has no mdsq marker.
    """
    from .._exports.template import Template

    inputs = [*designs, *paths]
    unmarked = []
    for template in map(Template, {realpath(path): path for path in paths}.values()):
        for job in jobs:
            path = folder / f"{job.codec.design.name}.{template.ending}"
            if path.name.lower() in (other.name.lower() for other in job.files):
                raise _clash(template.path, path, "which this command writes already")
            if path.exists() and any(map(path.samefile, inputs)):
                raise _clash(template.path, path, "which this command reads")
            job.files[path] = template.render(job.interface.table().json()).encode()
            if template.ending.lower() not in _GUARDED:
                unmarked.append(path)
    return unmarked


def _clash(template: Path, output: Path, why: str) -> Error:
    return Error(f"{template} would give {output}, {why}.\nRename the template.")
