"""The checks of every command's arguments before it runs, and the layout of its help."""

import glob
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from typer.core import TyperCommand

from .._base.errors import Error
from .._base.scalars import warn_of_decimal_range
from .terminal import complain


class HelpfulCommand(TyperCommand):
    """Names arguments by their metavars alone, and lists options under their panels' titles."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        return ["[OPTIONS]", *(str(argument.metavar) for argument in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        parameter: Any
        for parameter in self.get_params(ctx):
            if parameter.param_type_name == "argument":
                # typer 0.16 loses an argument's help under the newest click.
                sections["Arguments"].append((parameter.metavar, parameter.help or ""))
            else:
                title = getattr(parameter, "rich_help_panel", None) or "Options"
                sections.setdefault(title, []).append(parameter.get_help_record(ctx))
        for title, rows in sections.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=20)


def check_slips(options: Sequence[Any], values: Mapping[str, Any], left_over: list[str]) -> None:
    """Refuses two common mistakes: a file without its option, and --channels for --channel."""
    names = {option.name for option in options}
    if values.get("help") is True:
        return
    if "signal" in names and (files := list(filter(os.path.isfile, left_over))):
        raise Error(
            f"{files[0]} follows no option. A recording goes after --signal, a trace after "
            "--trace, and the design to write after -o."
        )
    channels = values.get("channels")
    if "channel" in names and isinstance(channels, str) and re.match(r"[^\W\d]|.*,", channels):
        raise Error(
            f"--channels is a count. To pick channels of the recording, use --channel {channels}"
        )


class Command(HelpfulCommand):
    """Expands patterns of files, and warns of options that may not do what was meant."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        values, left_over, order = self.make_parser(ctx).parse_args(list(args))
        check_slips(self.params, values, left_over)
        files: list[str] = []
        parameter: Any
        for parameter, times in Counter(order).items():
            if parameter.param_type_name == "argument":
                value = values[parameter.name]
                if isinstance(value, str | tuple):
                    files += [value] if isinstance(value, str) else value
            elif times > 1 and _keeps_last(parameter):
                names = "/".join([*parameter.opts, *parameter.secondary_opts])
                complain(f"warning: {names} is given {times} times; the last one counts.")
        warn_of_decimal_range(values)
        words = [name for word in args for name in (_expanded(word) if word in files else [word])]
        return super().parse_args(ctx, words)


def _keeps_last(option: Any) -> bool:
    return not option.multiple and (not option.is_flag or bool(option.secondary_opts))


def _expanded(word: str) -> list[str]:
    """Expands * and ?, which the shells of Windows leave to the program. Brackets are literal."""
    if os.path.lexists(word):
        return [word]
    names = sorted(glob.glob(word.replace("[", "[[]")))  # noqa: PTH207
    return [f"./{name}" if name.startswith("-") else name for name in names] or [word]
