"""``mdsq verify``."""

import tempfile
from pathlib import Path
from typing import Annotated

import typer

from .._base.errors import CheckError, ContradictionError, Error
from .._base.text import counted
from .._c.render import c_files
from .._codec.codec import Codec, table_of
from .._codec.mse import mse_by_count
from .._files.load import load
from .._lattice.labeling import is_optimal
from .._verify.compiler import find_compiler
from .._verify.coverage import plan_coverage
from .._verify.host import HostRunner
from .._verify.injective import check_injective
from .._verify.questions import probe_source
from .._verify.runner import Subject, check_identity
from .terminal import progress, say


def command(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="A table file, or a design file.")],
    header: Annotated[
        Path | None,
        typer.Argument(
            metavar="HEADER", help="By default NAME.h beside the table, or else a fresh one."
        ),
    ] = None,
    cc: Annotated[
        str | None,
        typer.Option("--cc", envvar="CC", metavar="COMMAND", help="The C compiler, with flags."),
    ] = None,
) -> None:
    """Check a table, then compile its header, run it and compare it with Python."""
    if header is not None and not header.is_file():
        raise Error(f"cannot read {header}: no such file.")
    try:
        codec = load(table)
    except ContradictionError as error:
        raise CheckError(str(error)) from None
    check_injective(codec)
    optimal = is_optimal(table_of(codec).labeling, codec.design.M)
    say(
        f"{table}: consistent and injective, fingerprint {codec.fingerprint}",
        "  labels: optimal" if optimal else "  labels: your own, and not optimal",
    )

    compiler = find_compiler(cc)
    header = header or table.with_name(f"{codec.design.name}.h")
    if header.exists():
        _compare(codec, header, str(header), compiler)
        return
    with tempfile.TemporaryDirectory(prefix="mdsq-") as folder:
        fresh = Path(folder, header.name)
        text = c_files(codec, mse_by_count(table_of(codec)), split=False)[header.name]
        fresh.write_bytes(text.encode())
        _compare(codec, fresh, f"a fresh header (there is no {header})", compiler)


def _compare(codec: Codec, header: Path, title: str, compiler: list[str]) -> None:
    coverage = plan_coverage(codec)
    check_identity(header, codec.design.name, codec.fingerprint)
    subject = Subject(codec.design.name, header, probe_source(codec))
    with progress("verifying") as report, tempfile.TemporaryDirectory(prefix="mdsq-") as folder:
        runner = HostRunner(subject, Path(folder), compiler)
        for done, make_question in enumerate(coverage.rounds, 1):
            runner.ask(make_question())
            report(done / len(coverage.rounds))
    if coverage.exhaustive:
        tried = f"exhaustive: every sample ({coverage.samples:,}) with every set of descriptions"
    else:
        tried = f"sampled: {counted(coverage.samples, 'sample')}"
        tried += " from both ends, whole periods and a seeded draw"
    say(
        f"{title}: equals Python, compiled with {Path(compiler[0]).name}",
        f"  {tried}",
        "  also: clamping, inconsistent indices, packets and the self-test",
    )
