"""The C files of a stream codec."""

from ..._stream.stream import Stream, layout_in
from ..ends import End
from ..frame import Frame, arrays_of
from ..render import frame_of_end, framed_files
from .concealment import plan_concealment
from .fields import plan_fields
from .plan import make_plan
from .self_test import plan_self_test
from .sender import plan_sender


def stream_files(stream: Stream, split: bool, only: End | None) -> dict[str, str]:
    plan, design = make_plan(layout_in(stream)), stream.design
    frame = Frame(
        folder="stream",
        name=design.name,
        description=design.description,
        K=design.K,
        fingerprint=stream.fingerprint,
        sample_type=plan.samples.type,
        arrays=arrays_of(plan),
        steers_inlining=True,
    )
    factors = ["BLOCK", "CHANNELS"] if design.channels > 1 else ["BLOCK"]  # MISRA calls "* 1" dead
    values = plan._asdict() | {
        "fields": plan_fields(design),
        "sender": plan_sender(plan.layout),
        "concealment": plan_concealment(design),
        "self_test": plan_self_test(stream, frame),
        "block_length": " * ".join(f"{design.name.upper()}_{factor}" for factor in factors),
    }
    if only:
        frame = frame_of_end(frame, only, **values)
        self_test = values["self_test"] = plan_self_test(stream, frame)
        frame = frame._replace(test_arrays=arrays_of(self_test))
    return framed_files(frame, split, **values)
