"""JSON Schemas for editors, derived from the models. Each takes the files of both codecs."""

import json
from typing import Any, NamedTuple

from .._base.model import Model
from .._sample.design import Design
from .._stream.design import StreamDesign
from .marks import SAMPLE_VERSION, STREAM_VERSIONS
from .sample_table import SampleTableFile
from .stream_table import StreamTableFile

Schema = dict[str, Any]


class _FileModels(NamedTuple):
    """The models of one kind of file, for both codecs."""

    sample: type[Model]
    stream: type[Model]
    is_stream: Schema  # the condition that a stream's file meets
    either: Schema  # for keys where the sample codec's schema would refuse a stream's value


MODELS = {
    "design": _FileModels(Design, StreamDesign, {"required": ["packet_bytes"]}, {}),
    "table": _FileModels(
        SampleTableFile,
        StreamTableFile,
        {"properties": {"version": {"enum": STREAM_VERSIONS}}},
        {"version": {"enum": [SAMPLE_VERSION, *STREAM_VERSIONS]}, "design": {"type": "object"}},
    ),
}


def schema_text(kind: str) -> str:
    """The schema of a design or of a table: the keys of both codecs, then what differs."""
    models = MODELS[kind]
    sample, stream = _schema_of(models.sample), _schema_of(models.stream)
    common = stream["properties"] | sample["properties"] | models.either

    def narrowed(codec: Schema) -> Schema:
        keys = {key: codec["properties"].get(key, False) for key in common}
        differing = {key: value for key, value in keys.items() if value != common[key]}
        return {"properties": differing, "required": codec["required"]}

    schema = sample | {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"mdsq {kind}",
        "properties": common | {"$schema": {"type": "string"}},
        "required": [key for key in sample["required"] if key in stream["required"]],
        "$defs": sample.get("$defs", {}) | stream["$defs"],
        "if": models.is_stream,
        "then": narrowed(stream),
        "else": narrowed(sample),
    }
    return json.dumps(schema, indent=2, sort_keys=True) + "\n"


def _schema_of(model: type[Model]) -> Schema:
    schema = model.model_json_schema()
    for part in (schema, *schema.get("$defs", {}).values()):
        _tidy(part)
    return schema


def _tidy(model: Schema) -> None:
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
