"""The entry point: picks the command, and turns every failure into a message and a status."""

import errno
import gc
import os
import signal
import sys
import warnings
from importlib import import_module
from typing import TYPE_CHECKING

from .. import __version__
from .._base.errors import CheckError, Error
from .terminal import complain

if TYPE_CHECKING:
    import typer

COMMANDS = (  # in the order of use
    "design",
    "simulate",
    "show",
    "generate",
    "verify",
    "encode",
    "decode",
    "tradeoff",
    "schema",
    "cmake-dir",
)
_INTERRUPTED, _CLOSED_PIPE = 130, 141  # what a shell reports for SIGINT and SIGPIPE


def build_app(arguments: list[str]) -> "typer.Typer":
    """Builds the typer app. It imports only the requested command, to start quickly."""
    import typer

    from .parsing import Command

    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )

    def show_version(wanted: bool) -> None:
        if wanted:
            print(f"mdsq {__version__}")
            raise typer.Exit

    @app.callback()
    def root(
        version: bool = typer.Option(
            False, "--version", callback=show_version, is_eager=True, help="Print the version."
        ),
    ) -> None:
        """Multiple-description quantizers for firmware: optimal tables and portable C.

        The C splits a signal over K lossy paths. Any path gives it roughly, and all give it finely.

        \b
        Example, for single samples or for a waveform:
          mdsq design -K 2 --index-bits 8 --loss 5% --name radio -o radio.yaml
          mdsq design -K 2 --block 128 --packet-bytes 64 --loss 5% --name radio -o radio.yaml
          mdsq generate radio.yaml

        Each command has its own --help. Exit status: 0 done, 1 a check failed, 2 bad input.
        """

    for name in [word for word in arguments[:1] if word in COMMANDS] or COMMANDS:
        module = import_module(f".{name.replace('-', '_')}", __package__)
        summary = (module.command.__doc__ or "").partition("\n")[0]  # or typer would cut it short
        app.command(name, cls=Command, short_help=summary)(module.command)
    return app


def run(arguments: list[str]) -> int:
    """Runs one command line, and gives its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: complain(f"warning: {message}")
            app = build_app(arguments)
            gc.enable()
            try:
                app(arguments, prog_name="mdsq")
            finally:
                sys.stdout.flush()
    except SystemExit as leaving:
        # typer leaves with 1 for a closed pipe, but here that status means a failed check.
        return _CLOSED_PIPE if _is_closed_pipe(leaving.__context__) else int(leaving.code or 0)
    except (Error, CheckError) as error:
        complain(f"error: {error}")
        return 2 if isinstance(error, Error) else 1
    except KeyboardInterrupt:
        return _INTERRUPTED
    except OSError as error:
        # Python flushes again as it leaves, so a failed standard output is replaced.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        if _is_closed_pipe(error):
            return _CLOSED_PIPE
        complain(f"error: {error.filename or 'cannot write the output'}: {error.strerror}.")
        return 2
    return 0


def _is_closed_pipe(error: BaseException | None) -> bool:
    """Windows reports a write to a pipe that has no reader as an invalid argument."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def main() -> None:
    # A quick start: mdsq needs no linear algebra or plugin, and imports leave little garbage.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts are removed
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or open(os.devnull, "w")  # noqa: PTH123, SIM115
        stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, stream)
    status = run(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
