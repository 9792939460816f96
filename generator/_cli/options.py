"""Options that several commands share. Those for a design's keys come from its model.

Values stay text here, so that numbers in files and in options go through the same parser.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from .._base.errors import Error
from .._files.any_design import DESIGN_KEYS, AnyCodec, codec_of
from .._sample.design import Design
from .._stream.design import StreamDesign
from .._stream.stream import Stream

Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of the table.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite files that mdsq did not write.")]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw to a .png, .svg or .pdf file.")
]
Loss = Annotated[
    list[str] | None,
    typer.Option(
        "--loss",
        metavar="RATE",
        help="Share of packets lost, as 0.05 or 5%. Give one, or one for each path.",
    ),
]
Trace = Annotated[
    Path | None,
    typer.Option(
        "--trace",
        metavar="FILE",
        help="In place of --loss: a log with frame counters, a network server's JSON, or a "
        "column for each path with 1 for arrived.",
    ),
]
Scale = Annotated[
    str | None,
    typer.Option(
        "--scale", metavar="X", help="Sample = round(value * X). By default it is picked."
    ),
]
Descriptions = Annotated[str, typer.Option("-K", metavar="N", help=DESIGN_KEYS["K"].description)]

_METAVARS = {
    "name": "NAME",
    "description": "TEXT",
    "decoder": "KIND",
    "optimize": "GOAL",
    "conceal": "METHOD",
}


def flag_of(key: str) -> str:
    return f"-{key}" if len(key) == 1 else f"--{key.replace('_', '-')}"


def _panel(key: str) -> str:
    if key not in Design.model_fields:
        return "Keys of a stream"
    return "Keys of any design" if key in StreamDesign.model_fields else "Keys of the sample codec"


def design_option(key: str, shows_default: bool = True) -> Any:
    """The annotation of the option for one key of a design."""
    field, flag = DESIGN_KEYS[key], flag_of(key)
    option = partial(typer.Option, rich_help_panel=_panel(key))
    if field.annotation is bool:
        switch = option(f"{flag}/--no-{flag[2:]}", help=field.description, show_default=False)
        return Annotated[bool | None, switch]
    known = shows_default and not field.is_required() and field.default not in (None, "")
    text = f"{field.description}  [default: {field.default}]" if known else field.description
    return Annotated[str | None, option(flag, metavar=_METAVARS.get(key, "N"), help=text)]


def with_design_options(
    *keys: str, picked: tuple[str, ...] = ()
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command that ends in ``**keys`` an option for each key.

    The default is every key of both codecs, except lists and those that the command declares.
    The command chooses the ``picked`` keys itself, so their help shows no default.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        *declared, _ = inspect.signature(command).parameters.values()
        taken = {"labels", "predictors", "fields", *(parameter.name for parameter in declared)}
        hints = {
            key: design_option(key, key not in picked)
            for key in keys or DESIGN_KEYS
            if key not in taken
        }
        added = [
            inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint)
            for key, hint in hints.items()
        ]
        command.__signature__ = inspect.Signature([*declared, *added])  # type: ignore[attr-defined]
        command.__annotations__ = {p.name: p.annotation for p in (*declared, *added)}
        return command

    return decorate


def given(keys: Mapping[str, object]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def listed_losses(options: list[str] | None) -> list[str] | None:
    """Splits the --loss options into single rates. In 0,05 the comma is a decimal mark."""
    rates = []
    for option in options or ():
        if re.fullmatch(r"0,1|[01],[1-9]\d*%", option):
            raise Error(
                f"--loss {option} could be one rate or two. Write {option.replace(',', '.')} for "
                f"one, or --loss {option.replace(',', ' --loss ')} for two."
            )
        rates += [option] if re.fullmatch(r"0,0*[1-9]\d*%?", option) else option.split(",")
    return rates or None


def open_codec(path: Path | None, keys: Mapping[str, object]) -> AnyCodec:
    """Opens the codec of a file, whose keys the options override, or of the options alone."""
    if path is not None:
        from .._files.load import load_with

        return load_with(path, given(keys))
    if keys["K"] is None or keys["M"] is None:
        raise Error(
            "give a design file or a table file, or both -K and -M, as in: -K 3 -M 4\n"
            "mdsq design picks M for your link, and writes a design file."
        )
    return codec_of(keys)


Base64 = Annotated[bool, typer.Option("--base64", help="Packets are in base64, not in hex.")]
with_stream_options = with_design_options(*StreamDesign.model_fields)
_STREAM_EXAMPLE = "-K 2 -M 1 --block 128 --packet-bytes 64"


def open_stream(command: str, path: Path | None, keys: Mapping[str, object]) -> Stream:
    if path is None and None in (keys["K"], keys["M"]):
        raise Error(
            f"give a design file or a table file, or a stream's keys, as in: {_STREAM_EXAMPLE}"
        )
    codec = open_codec(path, keys)
    if not isinstance(codec, Stream):
        raise Error(
            f"{command} takes a stream design, but {path or 'this'} is a sample design.\n"
            f"A stream has block and packet_bytes, as in: {_STREAM_EXAMPLE}\n"
            "For a sample design's packets, use encode_block and decode_block in Python or C."
        )
    return codec


def check_plot(path: Path | None) -> None:
    if path is None:
        return
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise Error(f"cannot draw to {path}: the name must end in .png, .svg or .pdf.")
    if find_spec("matplotlib") is None:
        raise Error('--plot needs matplotlib, the extra "plot": pip install matplotlib')
