"""The name and the text of each export."""

from collections.abc import Collection

from .._codec.codec import Codec
from .cells import cells_csv
from .flat import flat_header
from .sample_cases import sample_cases
from .vectors import vectors_json


def export_files(codec: Codec, wanted: Collection[str]) -> dict[str, str]:
    name, files = codec.design.name, {}
    if "flat" in wanted:
        files[f"{name}_flat.h"] = flat_header(codec)
    if "csv" in wanted:
        files[f"{name}.csv"] = cells_csv(codec)
    if "vectors" in wanted:
        files[f"{name}.vectors.json"] = vectors_json(name, codec.fingerprint, sample_cases(codec))
    return files
