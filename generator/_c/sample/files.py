"""The C files of a sample codec."""

from ..._lattice.labeling import is_optimal
from ..._sample.codec import Codec, table_of
from ..._sample.mse import CountErrors
from ..ends import End
from ..frame import Frame, arrays_of
from ..render import frame_of_end, framed_files
from ..syntax import hexadecimal
from ..types import storage_for, word_for
from .plan import make_plan
from .self_test import plan_receiver_test, plan_self_test, plan_sender_test


def sample_files(
    codec: Codec, errors: CountErrors, split: bool, only: End | None
) -> dict[str, str]:
    """Renders the C files of a sample codec, and returns the texts by file name."""
    table = table_of(codec)
    plan = make_plan(codec)
    design = table.design
    everything = 2**table.K - 1
    frame = Frame(
        "sample",
        design.name,
        design.description,
        table.K,
        table.fingerprint,
        storage_for(design.sample_min, design.sample_max),
        arrays_of(plan),
        design.optimize == "speed",
    )
    values = {
        "design": design,
        "plan": plan,
        "self_test": plan_self_test(codec, plan.cells.sample_at),
        "word": plan.word,
        "index_type": storage_for(0, 2**table.bits - 1),
        "set_type": word_for(everything),
        "everything": hexadecimal(everything),
        "cell_of": plan.cells.cell_of,
        "centre_of": plan.cells.centre_of,
        "sample_at": plan.cells.sample_at,
        "mse": [float(value) for value in errors.values],
        "mse_is_exact": errors.exact,
        "optimal": is_optimal(table.labeling, design.M),
    }
    if only:
        frame = frame_of_end(frame, only, **values)
        self_test = (
            plan_sender_test(codec, plan.cells.sample_at)
            if only == "sender"
            else plan_receiver_test(codec)
        )
        frame = frame._replace(test_arrays=arrays_of(self_test))
        values["self_test"] = self_test
    return framed_files(frame, split, **values)
