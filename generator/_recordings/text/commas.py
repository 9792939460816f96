"""A comma between digits: a decimal mark, a thousands separator, or the end of a number."""

import re
from collections.abc import Sequence

from ..numbers import STAMP, is_number

COMMA_RUN = re.compile(r"(?<![0-9.])\.?[0-9][0-9.]*+(?:,[-+]?[0-9][0-9.]*+)+")


def is_ragged(fractions: Sequence[str]) -> bool:
    """Decimals have a fixed length, or else no zero at their end."""
    return len(set(map(len, fractions))) > 1 and any(f[1:].endswith("0") for f in fractions)


def commas_divide(fields: Sequence[str]) -> bool:
    """Whether commas between digits stand between numbers, and not within them."""
    texts = [STAMP.sub("T", field) for field in fields]
    runs = [COMMA_RUN.findall(text) for text in texts]
    every = [run for own in runs for run in own]
    if 10 * sum(not is_number(run) for run in every) > len(every):
        return True
    if any(re.search(r",0[0-9]", run) for run in every) or 10 * sum(map(bool, runs)) < 9 * len(
        runs
    ):
        return False
    bracketed = rf"[(\[{{<]{COMMA_RUN.pattern}[)\]}}>]"
    return (
        all(run.count(",") > 1 and "." not in run for run in every)
        or any(re.search(bracketed, text) for text in texts)
        or 2 * sum(bool(re.search(r"\d\.\d", COMMA_RUN.sub("", t))) for t in texts) > len(texts)
        or is_ragged([own[0].partition(",")[2] for own in runs if own])
    )
