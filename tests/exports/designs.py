"""Designs for the exports, each with the plain-Python codec that judges it."""

import json
from pathlib import Path

import mdsq

from tests.support.designs import MATRIX
from tests.support.reference import Reference


def exported(cli, key, *options):
    """Generates a design of the matrix under the name ``radio``, and gives its reference."""
    Path("design.json").write_text(json.dumps({"name": "radio", **MATRIX[key]}))
    cli.ok("generate design.json --format json", *options)
    table = json.loads(Path("radio.table.json").read_text())
    return Reference(mdsq.load("design.json"), table["bias"], table.get("edges", ()))


def side_value(reference, path, index):
    return reference.decode([index] * reference.K, [i == path for i in range(reference.K)])
