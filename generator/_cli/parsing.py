"""What every command does with its words before it runs."""

import glob
import os
from collections import Counter
from typing import Any

from .._base.ranges import warn_of_decimal_range
from .help import HelpfulCommand
from .slips import check_slips
from .terminal import complain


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
    """The shells of Windows leave * and ? to the program. Brackets are ordinary letters there."""
    if os.path.lexists(word):
        return [word]
    names = sorted(glob.glob(word.replace("[", "[[]")))  # noqa: PTH207
    return [f"./{name}" if name.startswith("-") else name for name in names] or [word]
