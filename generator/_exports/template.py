"""``--template``: a user's own Jinja template, which sees the keys of the table file."""

import json
import re
import traceback
from pathlib import Path
from typing import Any, NoReturn

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from .._base.errors import Error
from .._base.limits import MAX_TEMPLATE_BYTES, MAX_TEMPLATE_OUTPUT
from .._base.text import suggestion
from .._files.text_file import read_text

_SOURCE = "<template>"  # the file name that Jinja gives its frames in a traceback
_ABSENT_WHEN_EMPTY = {1: ("schedule", "edges")}  # by the table's version


class _NoOtherFiles(jinja2.BaseLoader):
    def get_source(self, environment: jinja2.Environment, template: str) -> NoReturn:
        raise Error(f"a template cannot load another file. Copy {template} into this one")


class _Undefined(jinja2.StrictUndefined):
    def __repr__(self) -> NoReturn:
        """As an item of a list, it would be written out as a word."""
        self._fail_with_undefined_error()


def _environment() -> SandboxedEnvironment:
    environment = SandboxedEnvironment(
        loader=_NoOtherFiles(), undefined=_Undefined, keep_trailing_newline=True
    )
    environment.policies["json.dumps_kwargs"] = {"default": list}  # what map and its like give
    del environment.globals["lipsum"], environment.filters["random"]  # --check could never pass
    return environment


class Template:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.ending = re.sub(r"(?i)(?<=.)\.(j2|jinja2?)$", "", path.name)
        """What follows ``NAME.`` in the output's name."""
        text = read_text(path, MAX_TEMPLATE_BYTES)
        try:
            self._page = _environment().from_string(text)
        except jinja2.TemplateSyntaxError as error:
            raise self._fault(error.lineno, str(error.message)) from None
        except (RecursionError, SyntaxError, MemoryError):  # Python's own limits on a program
            raise self._fault(None, "its blocks or expressions nest too deeply") from None
        except ValueError as error:
            raise self._fault(None, str(error)) from None

    def render(self, table_json: str) -> str:
        # Parsed anew each time, since a template may change its lists.
        keys: dict[str, Any] = json.loads(table_json)
        for key in _ABSENT_WHEN_EMPTY.get(keys["version"], ()):
            keys.setdefault(key, [])
        parts, size = [], 0
        try:
            for part in self._page.generate(keys):
                parts.append(part)
                size += len(part.encode())
                if size > MAX_TEMPLATE_OUTPUT:
                    raise Error(f"it writes more than {MAX_TEMPLATE_OUTPUT // 2**20} MiB")
        except Exception as error:  # a template is a program, and can fail as any can
            frames = traceback.walk_tb(error.__traceback__)
            lines = [line for frame, line in frames if frame.f_code.co_filename == _SOURCE]
            raise self._fault(lines[-1] if lines else None, _cause(error, keys)) from None
        return "".join(parts)

    def _fault(self, line: int | None, cause: str) -> Error:
        where = f"{self.path}, line {line}" if line else self.path
        return Error(f"{where}: {cause}{'' if cause.endswith(('.', '?')) else '.'}")


def _cause(error: Exception, keys: dict[str, Any]) -> str:
    text = str(error) or type(error).__name__
    if found := re.fullmatch(r"'(\w+)' is undefined", text):
        if found[1] in keys["design"]:
            return f"{text}. Did you mean design.{found[1]}?"
        return f"{text}. {suggestion(found[1], keys)}"
    if found := re.fullmatch(r"'dict object' has no attribute '(\w+)'", text):
        return f"there is no key {found[1]!r}. {suggestion(found[1], keys['design'])}"
    return text
