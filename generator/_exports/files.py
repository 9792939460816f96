"""The name and the text of each export."""

from collections.abc import Collection

from .._base.errors import Error
from .._sample.codec import Codec
from .._stream.kinds import AnyCodec
from .cells import cells_csv
from .flat import flat_header
from .sample_cases import sample_cases
from .stream_cases import stream_cases
from .vectors import vectors_json


def export_files(codec: AnyCodec, wanted: Collection[str]) -> dict[str, str]:
    name, files = codec.design.name, {}
    if "flat" in wanted:
        files[f"{name}_flat.h"] = flat_header(_with_fixed_cells(codec, "flat"))
    if "csv" in wanted:
        files[f"{name}.csv"] = cells_csv(_with_fixed_cells(codec, "csv"))
    if "vectors" in wanted:
        cases = sample_cases(codec) if isinstance(codec, Codec) else stream_cases(codec)
        files[f"{name}.vectors.json"] = vectors_json(name, codec.fingerprint, cases)
    return files


def _with_fixed_cells(codec: AnyCodec, kind: str) -> Codec:
    if not isinstance(codec, Codec):
        raise Error(
            f"--format {kind} needs a sample design, but {codec.design.name} is a stream design, "
            "whose cells change from block to block.\n"
            "Use --format json for its table, or --format vectors for known answers."
        )
    return codec
