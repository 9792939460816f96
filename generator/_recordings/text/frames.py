"""Logs that give each channel a line of its own, under its label."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from ..numbers import STAMP, has_digit
from .rows import Line

_LABEL = re.compile(r"(?<!\w)[^\W\d]\w*(?: \d+|\[\d+\])?(?= ?[:=])")
_LONGEST = 64


def turns_in(words: Sequence[object]) -> int:
    """How many different words take turns, if they do; else 0."""
    later = words[len(words) // 3 :]
    count = sum(2 * own * len(set(later)) > len(later) for own in Counter(later).values())
    if not 1 < count <= min(_LONGEST, len(later) // 2):
        return 0
    same = sum(a == b for a, b in zip(later, later[count:], strict=False))
    differ = sum(a != b for a, b in pairwise(later))
    return count if same >= 0.8 * (len(later) - count) and differ >= 0.9 * (len(later) - 1) else 0


def frame_labels(head: list[Line]) -> list[str]:
    """The labels of the lines that make up a frame, in their order; none if a line is a frame."""
    labels = [_labels(text) for _, text in head if has_digit(STAMP.sub("", text))]
    count = turns_in(labels)
    usual = {own for own, _ in Counter(labels[len(labels) // 3 :]).most_common(count)}
    return [] if "" in usual else [own for own in dict.fromkeys(labels) if own in usual]


def joined(lines: Iterable[Line], labels: list[str]) -> Iterator[Line]:
    """One line for each frame. Rules drawn between the frames are dropped."""
    number, texts, last = 0, list[str](), 0
    for line, text in lines:
        own = _labels(text)
        place = labels.index(own) if own in labels else -1
        if not re.search(r"\w", STAMP.sub("", text)):
            continue
        if texts and place <= last:
            yield number, "\t".join(texts)
            texts = []
        if place < 0:
            yield line, text
        else:
            number, last = number if texts else line, place
            texts.append(text)
    if texts:
        yield number, "\t".join(texts)


def _labels(text: str) -> str:
    return " ".join(_LABEL.findall(STAMP.sub("", text[:1000])))
