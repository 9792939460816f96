"""The plan for going from a sample to its cell, and back."""

from typing import NamedTuple

from ..._sample.grid import Grid
from ..._sample.table import Table
from ..samples import SampleRange, plan_range
from ..syntax import cast, constant, grouped, plus, statement, times
from .division import exact_quotient


class Conversion(NamedTuple):
    """A C helper function of one argument. If a cast is enough, it has no steps and is omitted."""

    gives: str
    function: str
    takes: str
    argument: str
    steps: list[str]
    note: str = ""

    def __call__(self, value: str) -> str:
        return f"{self.function}({value})" if self.steps else cast(value, self.gives, self.takes)


class Cells(NamedTuple):
    span: int
    last: int
    cell_of: Conversion
    centre_of: Conversion
    sample_at: Conversion
    template: str = "sample/cells.j2"

    @property
    def helpers(self) -> list[Conversion]:
        return [helper for helper in (self.cell_of, self.centre_of, self.sample_at) if helper.steps]


def plan_cells(table: Table, word: str) -> Cells:
    design, grid = table.design, table.grid
    name = design.name
    sample = f"{name}_sample_t"
    samples = plan_range(design, word)
    cell = _cell_of(table, samples, word)
    back = samples.from_offset if design.sample_min else []
    centre = [] if grid.step == 1 else [*_cut_cell(grid), *_centre(grid, word)]
    note = "The offset that stands for a cell."
    return Cells(
        span=grid.span,
        last=grid.last_cell,
        cell_of=Conversion(word, f"{name}_priv_cell_of", sample, "sample", cell),
        centre_of=Conversion(word, f"{name}_priv_centre_of", word, "central", centre, note),
        sample_at=Conversion(sample, f"{name}_priv_sample_at", word, "offset", back),
    )


def _cell_of(table: Table, samples: SampleRange, word: str) -> list[str]:
    design, grid = table.design, table.grid
    offset, clamped = samples.offset, samples.clamped
    if grid.last_cell == 0:
        return ["(void)sample;", "return 0u; /* one cell holds the whole range */"]
    if not clamped and grid.step == 1:
        return [statement("return", offset)] if design.sample_min else []
    if not clamped:
        return [constant(word, "offset", offset), *_cell(grid, word)]
    within = f"(distance > {grid.span}u) ? {grouped(clamped)} : distance"
    if grid.step == 1:
        return [constant(word, "distance", offset), statement("return", within)]
    return [
        constant(word, "distance", offset),
        constant(word, "offset", within),
        *_cell(grid, word),
    ]


def _cell(grid: Grid, word: str) -> list[str]:
    if not grid.extra_width:
        return [statement("return", exact_quotient("offset", grid.step, grid.span, word))]
    most_rest = min(grid.zeta - 1, grid.span)
    return [
        constant(word, "reference", exact_quotient("offset", grid.zeta, grid.span, word)),
        constant(word, "rest", f"offset - {times('reference', grid.zeta)}"),
        constant(word, "label", exact_quotient("rest", grid.step, most_rest, word)),
        statement("return", f"{times('reference', grid.cells)} + label"),
    ]


def _cut_cell(grid: Grid) -> list[str]:
    if grid.centre(grid.last_cell) <= grid.span:
        return []
    return [
        f"if (central == {grid.last_cell}u) {{",
        f"    return {grid.span}u; /* the range ends before this cell's centre */",
        "}",
    ]


def _centre(grid: Grid, word: str) -> list[str]:
    half_step, half_extra = grid.step // 2, grid.extra_width // 2
    if not grid.extra_width:
        return [statement("return", plus(times("central", grid.step), half_step))]
    short = grid.step - grid.extra_width
    steps = [
        f"/* Each reference cell ends with an extra cell, which is {short} short of a step. */",
        constant(word, "reference", exact_quotient("central", grid.cells, grid.last_cell, word)),
        constant(word, "start", f"{times('central', grid.step)} - {times('reference', short)}"),
    ]
    if half_extra == half_step:
        return [*steps, statement("return", plus("start", half_step))]
    return [
        *steps,
        constant(word, "label", f"central - {times('reference', grid.cells)}"),
        statement("return", f"start + ((label == {grid.M}u) ? {half_extra}u : {half_step}u)"),
    ]
