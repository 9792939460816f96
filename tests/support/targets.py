"""Headers put through `mdsq verify`'s own machinery, with any compiler."""

from mdsq._verify.questions import sample_subject
from mdsq._verify.sample import check_samples
from mdsq._verify.target import open_runner

from .toolchains import write_c


def runner_for(subject, compiler, folder, work=None):
    """With ``work``, it is asked less than the command would ask."""
    runner = open_runner(subject, folder, compiler)
    runner.room = runner.room._replace(work=work or runner.room.work)
    return runner


def checked(compiler, codec, folder, work=None, split=False):
    """A runner of the codec's header, which has given every answer as Python does."""
    subject = sample_subject(codec, write_c(codec, folder / "generated", split))
    runner = runner_for(subject, compiler, folder, work)
    check_samples(codec, runner, lambda share: None)
    return runner
