"""Reads YAML or JSON into mappings, lists and strings, and keeps line numbers for errors.

Only PyYAML's parser is used. Its constructor follows YAML 1.1, where 010 is 8, ``no`` is false and
a repeated key wins silently, so here every scalar stays text until its key says what it must be.
"""

import json
import re
from pathlib import Path
from typing import Any

import yaml

from .._base.errors import Error
from .._base.limits import MAX_ALIASES, MAX_DOCUMENT_BYTES, MAX_DOCUMENT_VALUES, MAX_NESTING
from .._base.scalars import warn_of_decimal_range
from .._base.text import quoted, string_literal
from .text_file import read_text

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset(["", "~", "null", "Null", "NULL"])
_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "bool", "seq", "map")}
# Matches // and /* */ comments, and also text in which those marks start no comment.
_TEXT_OR_COMMENT = re.compile(
    r"""(?=["'/\#dD$])(?:
      (?P<yaml>
          ["']?(?i:description|\$schema)["']?:[ \t]++   # the keys that take free text,
          (?!["']|null\b|//\s|/\*)                      # here without quotes
          (?:[^,\[\]{}\n]++|\n(?![ \t]*+(?:/[/*]|[\w"$ -]++:\s)))*+
        | (?<=[\s{\[,:])'(?:[^']++|'')*+'
        | (?<=\s)\#[^\n]*+
      )
    | (?P<string>"(?:[^"\\]++|\\[\s\S])*+"?)
    | //[^\n]*+ | /\*[\s\S]*?(?:\*/|\Z)
    )""",
    re.VERBOSE,
)
_TOO_MANY = f"the file holds more than {MAX_DOCUMENT_VALUES:,} values."
_TOO_DEEP = f"lists and mappings nest more than {MAX_NESTING} deep."
_RESERVED_START = re.compile(r"(?m)^[^#\n]*?: +([%@`][^\n,}]*)")  # as in "unit: %"
_ODD_SPACES = re.compile(r"(?m)(?:^|(?<=:))[ \t\xa0]*+")


class Items(list[Any]):
    """A list, and the line on which it starts."""

    __slots__ = ("line",)
    line: int


class Entries(dict[str, Any]):
    """A mapping with keys in their standard spelling, and the line of each."""

    def __init__(self, line: int) -> None:
        super().__init__()
        self.line = line
        self.lines: dict[str, int] = {}


class _FaultError(Exception):
    """Carries a line and what is wrong on it."""


def read_document(path: Path) -> Entries:
    """The top-level mapping of a design or table file."""
    text = read_text(path, MAX_DOCUMENT_BYTES)
    try:
        root = _Builder().build(_as_yaml(text))
    except (_FaultError, yaml.YAMLError) as error:
        line, cause = error.args if isinstance(error, _FaultError) else _syntax_fault(error, text)
        raise Error(f"{path}, line {line}: {cause}") from None
    if root is None:
        raise Error(f"{path} is empty. A design needs at least K and M, as in 'K: 3' and 'M: 4'.")
    if not isinstance(root, Entries):
        raise Error(f"{path}, line 1: expected lines of 'key: value', such as 'K: 3'.")
    warn_of_decimal_range(root, f"{path}: ")
    return root


def standard_key(key: str) -> str:
    """``Sample-Min``, ``sample min`` and ``sampleMin`` are ``sample_min``; ``k`` is ``K``."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", "_", key[:100].strip())
    words = re.sub(r"[\s_-]+", "_", words).lower()
    return words.upper() if words in ("k", "m") else words


def _as_yaml(text: str) -> str:
    """Rewrites the text into a form that the YAML parser takes, keeping its line numbers.

    JSON is YAML, but for tabs, surrogate pairs and the comments that editors allow.
    """
    # Counting punctuation refuses a huge file far sooner than parsing would.
    list_items = sum(text.count(mark) for mark in (",", "[", "- ", "-\n"))
    other_marks = sum(text.count(mark) for mark in '\n:{"/')
    if list_items > MAX_DOCUMENT_VALUES or other_marks > 3 * MAX_DOCUMENT_VALUES:
        raise _FaultError(1, _TOO_MANY)
    if not re.match(r"\s*(\{|//|/\*)", text):
        if "\t" not in text and "\xa0" not in text:
            return text
        return _ODD_SPACES.sub(lambda found: " " * len(found[0]), text)

    def respelled(found: re.Match[str]) -> str:
        if found.lastgroup is None:
            return "\n" * found[0].count("\n")
        if found.lastgroup == "yaml" or "\n" in found[0]:
            return found[0]
        try:
            return string_literal(json.loads(found[0], strict=False))
        except ValueError:
            return found[0]

    return _TEXT_OR_COMMENT.sub(respelled, text).replace("\t", " ").replace("\xa0", " ")


def _syntax_fault(error: yaml.YAMLError, text: str) -> tuple[int, str]:
    """The line of a parser's error, and its likely cause."""
    mark = getattr(error, "problem_mark", None)
    if mark is None:
        forbidden = yaml.reader.Reader.NON_PRINTABLE.search(text)
        line = text.count("\n", 0, forbidden.start() if forbidden else 0) + 1
        return line, "a control character. Remove it, or write it as an escape in double quotes."
    last_line = text.rstrip().count("\n") + 1
    context = getattr(error, "context", None) or ""
    cause = f"not valid YAML or JSON: {getattr(error, 'problem', '')} {context}".rstrip()
    if "nesting" in cause:  # libyaml looks ahead, and may meet its limit before ours is met
        return mark.line + 1, _TOO_DEEP
    if "block" in context and "\n " in text and "\n\t" in text:
        line = text.count("\n", 0, text.index("\n\t")) + 2
        return line, "a tab indents this line. Indent it with spaces, as the others are."
    if "cannot start any token" in cause and (reserved := _RESERVED_START.search(text)):
        remedy = f"Write {string_literal(reserved[1][:48])}."
        return mark.line + 1, f"YAML needs quotes around text that starts with %, @ or `. {remedy}"
    if "simple key" in context:
        return getattr(error, "context_mark", mark).line + 1, f"{cause}. Write 'key: value'."
    if mark.line + 1 >= last_line and ("flow" in context or "quoted" in context):
        return last_line, f"{cause}. Is the file cut off?"
    return mark.line + 1, f"{cause}. Write 'key: value', and quote text that has ': ' in it."


class _Builder:
    """Builds one document from the parser's events, within the limits."""

    def __init__(self) -> None:
        self.anchors: dict[str, tuple[Any, int]] = {}  # each anchor's node, and its count of values
        self.aliases = 0
        self.values = 0

    def build(self, text: str) -> Any:
        self.next_event = _LOADER(text).get_event
        root = None
        while not isinstance(event := self.next_event(), yaml.StreamEndEvent):
            if isinstance(event, yaml.NodeEvent):
                value = self.node(event, 1)
                if root is not None and value is not None:
                    raise self.fault(event, "a second document starts here. A file holds one.")
                root = root if value is None else value
        return root

    def node(self, event: Any, depth: int) -> Any:
        before = self.values
        self.values += 1
        if self.values > MAX_DOCUMENT_VALUES:
            raise self.fault(event, _TOO_MANY)
        kind = type(event)
        if kind is yaml.AliasEvent:
            return self.alias(event)
        if event.tag and event.tag not in _TAGS:
            raise self.fault(event, f"the tag {quoted(event.tag)} is not allowed. Quote the text.")
        if kind is yaml.ScalarEvent:
            value = None if event.value in _NULLS and not event.style else event.value
        elif depth > MAX_NESTING:
            raise self.fault(event, _TOO_DEEP)
        elif kind is yaml.SequenceStartEvent:
            value = Items()
            value.line = event.start_mark.line + 1
            while type(item := self.next_event()) is not yaml.SequenceEndEvent:
                value.append(self.node(item, depth + 1))
        else:
            value = self.mapping(event.start_mark.line + 1, depth)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before
        return value

    def mapping(self, line: int, depth: int) -> Entries:
        entries = Entries(line)
        while type(event := self.next_event()) is not yaml.MappingEndEvent:
            name = self.node(event, depth + 1)
            if not isinstance(name, str):
                raise self.fault(event, "a key must be a word. Quote text that has braces in it.")
            key = standard_key(name)
            if key in entries:
                first = entries.lines[key]
                raise self.fault(event, f"the key {quoted(key)} is repeated from line {first}.")
            if len(entries) > 100:
                raise self.fault(event, "a mapping has more than 100 keys.")
            value = self.node(self.next_event(), depth + 1)
            entries[key] = None if isinstance(value, str) and not value.strip() else value
            entries.lines[key] = event.start_mark.line + 1
        return entries

    def alias(self, event: Any) -> Any:
        self.aliases += 1
        if event.anchor not in self.anchors:
            raise self.fault(event, f"no anchor {quoted(event.anchor)} comes before this alias.")
        value, size = self.anchors[event.anchor]
        self.values += size
        if self.aliases > MAX_ALIASES or self.values > MAX_DOCUMENT_VALUES:
            raise self.fault(
                event,
                f"aliases may number {MAX_ALIASES} and stand for {MAX_DOCUMENT_VALUES:,} values.",
            )
        return value

    @staticmethod
    def fault(event: Any, message: str) -> _FaultError:
        return _FaultError(event.start_mark.line + 1, message)
