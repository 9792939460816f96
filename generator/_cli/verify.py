"""``mdsq verify``."""

from pathlib import Path
from typing import Annotated

import typer

from .._base.errors import CheckError, ContradictionError, Error
from .._c.ends import checked_end
from .._codecs import interface_of
from .._files.load import load_with
from .._verify.costs import ChipRunner, Costs
from .._verify.runner import check_identity, end_to_check
from .._verify.target import open_runner
from .._verify.toolchain import build_folder, find_compiler
from .options import Json
from .terminal import progress, say, say_json, say_table


def command(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="A table file, or a design file.")],
    header: Annotated[
        Path | None,
        typer.Argument(
            metavar="[HEADER]",
            help="By default NAME.h beside the table or in a library folder, or a fresh one.",
        ),
    ] = None,
    cc: Annotated[
        str | None,
        typer.Option(
            "--cc",
            envvar="CC",
            metavar="COMMAND",
            help="The C compiler, with flags. It may build for Cortex-M, RV32 or AVR.",
        ),
    ] = None,
    exhaustive: Annotated[
        bool,
        typer.Option(
            "--exhaustive", help="For the sample codec: try every sample with every set of paths."
        ),
    ] = False,
    only: Annotated[
        str | None,
        typer.Option(
            "--only",
            metavar="END",
            help="Check the sender or the receiver alone. By default, all that the header holds.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Check a table, and run its header against the Python codec.

    \b
    Examples:
      mdsq verify radio.table.yaml radio.h
      mdsq verify radio.table.yaml radio.h --cc "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -O2"
    """
    end = checked_end(only)
    if header is not None and not header.is_file():
        raise Error(f"cannot read {header}: no such file.")
    if header is not None and header.suffix == ".rs":
        raise Error(
            f"verify runs C, but {header} is Rust.\n"
            "To check that it is current, use generate with --format rust --check."
        )
    try:
        codec = load_with(table, {})
    except ContradictionError as error:
        raise CheckError(str(error)) from None
    checks = interface_of(codec).checks(exhaustive)
    optimal = checks.labels_are_optimal()
    if not as_json:
        say(
            f"{table}: consistent and injective, fingerprint {codec.fingerprint}",
            "  labels: optimal" if optimal else "  labels: your own, and not optimal",
        )

    compiler, name = find_compiler(cc), codec.design.name
    header = header or _header_beside(table, name)
    is_fresh = not header.exists()
    title = f"a fresh header (there is no {header})" if is_fresh else str(header)
    with progress("verifying") as report, build_folder() as folder:
        if is_fresh:
            header = folder / header.name
            text = interface_of(codec).c_files(False, end)[header.name]
            header.write_bytes(text.encode())
        check_identity(header, name, codec.fingerprint)
        end = end_to_check(header, name, end)
        runner = open_runner(checks.subject(header, end), folder, compiler)
        tried = checks.run(runner, report)
        lines = [*tried.lines, *runner.recheck()]
        costs = runner.costs(checks.trials(runner)) if isinstance(runner, ChipRunner) else None

    if as_json:
        result = {
            "name": name,
            "fingerprint": codec.fingerprint,
            "optimal": optimal,
            "header": None if is_fresh else title,
            "only": end,
            "compiler": compiler,
            "ran_on": runner.place,
            "exhaustive": tried.exhaustive,
            "samples": tried.samples,
            "costs": costs,
        }
        say_json(result)
        return
    place = f", on {runner.place}" if costs else ""
    if end:
        title += f", the {end} only"
    say(f"{title}: equals Python, compiled with {Path(compiler[0]).name}{place}")
    say(*(f"  {line}" for line in lines))
    if costs:
        _say_costs(costs)


def _header_beside(table: Path, name: str) -> Path:
    """Gives NAME.h beside the table, or in the library folder there if only that has one."""
    plain, in_library = table.with_name(f"{name}.h"), table.parent / name / "src" / f"{name}.h"
    return in_library if in_library.is_file() and not plain.exists() else plain


def _say_costs(costs: Costs) -> None:
    rows = [
        (
            f"{call.function}: {call.case}" if call.case else call.function,
            *(f"{n:,.0f}" for n in (call.mean, call.most, call.stack_bytes, call.flash_bytes)),
        )
        for call in costs.calls
    ]
    say("")
    say_table(["call", costs.unit, "most seen", "stack bytes", "flash bytes"], rows, left=1)
    say(f"  together, without self_test: {costs.flash_bytes:,} bytes of flash")
