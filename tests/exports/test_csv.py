import csv
from pathlib import Path

import pytest

from .designs import exported, side_value


@pytest.mark.parametrize("key", ["all_options", "k5_short", "one_cell", "k4_int24", "extra"])
def test_the_rows_tile_the_range_and_agree_with_the_reference(cli, key):
    reference = exported(cli, key, "--format", "csv")
    design, paths = reference.design, range(reference.K)
    with Path("radio.csv").open(newline="") as file:
        rows = [{name: int(text) for name, text in row.items()} for row in csv.DictReader(file)]
    assert [row["cell"] for row in rows] == list(range(len(rows)))
    starts = [design.sample_min, *(row["last_sample"] + 1 for row in rows)]
    assert starts == [*(row["first_sample"] for row in rows), design.sample_max + 1]
    assert len({tuple(row[f"index_{path}"] for path in paths) for row in rows}) == len(rows)
    for row in rows[:500] + rows[-500:]:
        indices = [row[f"index_{path}"] for path in paths]
        assert indices == reference.encode(row["first_sample"])
        assert indices == reference.encode(row["last_sample"])
        assert row["value"] == reference.decode(indices, [True] * reference.K)
        for path in paths:
            assert row[f"value_{path}"] == side_value(reference, path, indices[path])


def test_a_long_file_has_every_row(cli):
    cli.ok("generate --name radio -K 2 -M 3 --format csv")
    rows = [line.split(",") for line in Path("radio.csv").read_text().splitlines()[1:]]
    assert [int(row[3]) for row in rows] == list(range(-32768, 32768))


@pytest.mark.parametrize(
    ("K", "most"), [(2, 1_048_575), (32, 246_723)], ids=["by rows", "by numbers"]
)
def test_the_limit(cli, K, most):
    message = cli.refuses(f"generate -K {K} -M 1 --sample-min 0 --sample-max {most} --format csv")
    assert f"up to {most:,} cells" in message
