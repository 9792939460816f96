"""``--template``: a user's own Jinja template, which sees the keys of the table file."""

import _thread
import functools
import inspect
import json
import re
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from .._base.errors import Error
from .._base.limits import MAX_TEMPLATE_BYTES, MAX_TEMPLATE_OUTPUT, MAX_TEMPLATE_SECONDS
from .._base.text import suggestion
from .._files.text_file import read_text

_SOURCE = "<template>"  # the file name that Jinja gives its frames in a traceback
_ABSENT_WHEN_EMPTY = {1: ("schedule", "edges")}  # by the table's version
_MOST_POWER_BITS = 2**20


class _NoOtherFiles(jinja2.BaseLoader):
    def get_source(self, environment: jinja2.Environment, template: str) -> NoReturn:
        raise Error(f"a template cannot load another file. Copy {template} into this one")


class _Undefined(jinja2.StrictUndefined):
    def __repr__(self) -> NoReturn:
        """Fails, or else an undefined item of a list would be written out as "Undefined"."""
        self._fail_with_undefined_error()


def _listing(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wraps a filter such as ``map``, so that it gives a list in place of an iterator."""

    @functools.wraps(function)
    def listed(*arguments: Any, **keywords: Any) -> Any:
        result = function(*arguments, **keywords)
        return list(result) if isinstance(result, Iterator) else result

    return listed


@jinja2.pass_context  # so that Jinja works out no value while it compiles, outside the time limit
def _written(context: object, value: object) -> object:
    if inspect.isroutine(value):
        raise Error(f"{value.__name__} is a function. To call it, write {value.__name__}()")
    return value


def _power(base: Any, exponent: Any) -> Any:
    """Computes ``**``, but refuses a huge power, which the time limit could not interrupt."""
    whole = isinstance(base, int) and isinstance(exponent, int)
    if whole and (base.bit_length() - 1) * exponent > _MOST_POWER_BITS:
        raise Error(f"a power has more than {_MOST_POWER_BITS:,} bits")
    return base**exponent


def _environment() -> SandboxedEnvironment:
    environment = SandboxedEnvironment(
        loader=_NoOtherFiles(),
        undefined=_Undefined,
        keep_trailing_newline=True,
        finalize=_written,
        optimized=False,
    )
    environment.intercepted_binops = frozenset(["**"])
    environment.binop_table["**"] = _power
    environment.policies["json.dumps_kwargs"] = {"default": list}  # for a range, or a dict's items
    del environment.globals["lipsum"], environment.filters["random"]  # --check could never pass
    environment.filters = {name: _listing(plain) for name, plain in environment.filters.items()}
    return environment


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    """Raises `Error` in the code that is running when the time is up.

    Windows has no SIGALRM, so a timer thread simulates a signal that every system has. Only the
    main thread can take one.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def give_up(*_: object) -> NoReturn:
        raise Error(f"it runs for more than {seconds:g} seconds. Shorten its loops")

    previous = signal.signal(signal.SIGABRT, give_up)
    timer = threading.Timer(seconds, _thread.interrupt_main, [signal.SIGABRT])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        signal.signal(signal.SIGABRT, previous or signal.SIG_DFL)


class Template:
    """A user's template file, compiled in Jinja's sandbox."""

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
        """The template's text for one table."""
        # Parsed anew each time, since a template may change its lists.
        keys: dict[str, Any] = json.loads(table_json)
        for key in _ABSENT_WHEN_EMPTY.get(keys["version"], ()):
            keys.setdefault(key, [])
        try:
            with _time_limit(MAX_TEMPLATE_SECONDS):
                return self._text(keys)
        except Exception as error:  # a template is a program, and can fail as any can
            frames = traceback.walk_tb(error.__traceback__)
            lines = [line for frame, line in frames if frame.f_code.co_filename == _SOURCE]
            raise self._fault(lines[-1] if lines else None, _cause(error, keys)) from None

    def _text(self, keys: dict[str, Any]) -> str:
        parts = []
        size = 0
        for part in self._page.generate(keys):
            parts.append(part)
            size += len(part.encode())
            if size > MAX_TEMPLATE_OUTPUT:
                raise Error(f"it writes more than {MAX_TEMPLATE_OUTPUT // 2**20} MiB")
        return "".join(parts)

    def _fault(self, line: int | None, cause: str) -> Error:
        where = f"{self.path}, line {line}" if line else self.path
        if not cause.endswith((".", "?")):
            cause += "."
        return Error(f"{where}: {cause}")


def _cause(error: Exception, keys: dict[str, Any]) -> str:
    text = str(error) or type(error).__name__
    if found := re.fullmatch(r"'(\w+)' is undefined", text):
        if found[1] in keys["design"]:
            return f"{text}. Did you mean design.{found[1]}?"
        return f"{text}. {suggestion(found[1], keys)}"
    if found := re.fullmatch(r"'dict object' has no attribute '(\w+)'", text):
        return f"there is no key {found[1]!r}. {suggestion(found[1], keys['design'])}"
    return text
