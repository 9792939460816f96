"""What is checked in is what mdsq writes today, and it fits the schemas."""

import json

import jsonschema
import mdsq
import pytest
import yaml

from tests.support.toolchains import ROOT

DESIGNS = sorted((ROOT / "tables/designs").glob("*.yaml"))


def schema(kind):
    return json.loads((ROOT / f"generator/schemas/{kind}.schema.json").read_text())


def test_the_catalogue_is_fresh(cli):
    assert cli.ok("generate --check -o", ROOT / "tables", *DESIGNS) == "36 files up to date\n"


@pytest.mark.parametrize("kind", ["design", "table"])
def test_the_shipped_schemas_are_those_of_the_models(cli, kind):
    assert json.loads(cli.ok("schema", kind)) == schema(kind)
    jsonschema.Draft202012Validator.check_schema(schema(kind))


@pytest.mark.parametrize("design", DESIGNS, ids=lambda path: path.stem)
def test_the_catalogue_fits_the_schemas(design):
    jsonschema.validate(yaml.safe_load(design.read_text()), schema("design"))
    for kind, parse in (("yaml", yaml.safe_load), ("json", json.loads)):
        table = ROOT / f"tables/{design.stem}.table.{kind}"
        jsonschema.validate(parse(table.read_text()), schema("table"))


@pytest.mark.parametrize(
    "fault", [{"K": 1}, {"setp": 2}, {"name": "a-b"}, {"decoder": "best"}, {"step": 0}, {"M": None}]
)
def test_the_design_schema_refuses(fault):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"K": 3, "M": 4} | fault, schema("design"))


def test_the_public_names():
    """Programs rely on these. One may be added, and none taken away."""
    names = """Block Codec Design Error Labeling Quantizer Recommendation Simulation Stream
        StreamDesign StreamRecommendation Summary Tradeoff TradeoffRow best_design best_stream
        distortion_by_count distortion_of_set
        gaussian_rate_bound generate high_rate_M load load_stream optimal_labeling simulate
        summarize theta_series tradeoff"""
    assert [getattr(mdsq, name).__name__ for name in mdsq.__all__] == names.split()
