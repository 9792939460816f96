"""JSON Schemas for editors, derived from the models."""

import json
from typing import Any

from .._base.model import Model
from .._codec.design import Design
from .table_reader import TableFile

MODELS: dict[str, type[Model]] = {"design": Design, "table": TableFile}


def schema_text(kind: str) -> str:
    schema = MODELS[kind].model_json_schema()
    for model in (schema, *schema.get("$defs", {}).values()):
        _tidy(model)
    schema["properties"]["$schema"] = {"type": "string"}
    head = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(head | schema | {"title": f"mdsq {kind}"}, indent=2, sort_keys=True) + "\n"


def _tidy(model: dict[str, Any]) -> None:
    """Drops what speaks to Python programmers, and what varies with pydantic's version."""
    model.pop("description", None)
    for field in model["properties"].values():
        field.pop("title", None)
        if field.get("default") == "":
            del field["default"]
        if "const" in field:
            field.pop("enum", None)
            field.pop("type", None)
        field.update(*field.pop("allOf", []))
