"""The probe of the sample codec, put to any runner."""

from mdsq._verify.coverage import plan_coverage
from mdsq._verify.protocol import joined
from mdsq._verify.questions import probe_source
from mdsq._verify.runner import Subject

from .toolchains import write_c


def checked(runner_class, compiler, codec, folder, work, split=False):
    """A runner of the codec's header, which has given every answer as Python does."""
    header = write_c(codec, folder / "generated", split)
    runner = runner_class(Subject(codec.design.name, header, probe_source(codec)), folder, compiler)
    runner.ask(joined([make() for make in plan_coverage(codec, work).rounds]))
    return runner
