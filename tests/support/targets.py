"""Headers put through the machinery of `mdsq verify`, with any compiler."""

from mdsq._codecs import interface_of
from mdsq._verify.target import open_runner

from .toolchains import write_c


def runner_for(subject, compiler, folder, work=None):
    """With ``work``, it is asked less than the command would ask."""
    runner = open_runner(subject, folder, compiler)
    runner.room = runner.room._replace(work=work or runner.room.work)
    return runner


def checked(compiler, codec, folder, work=None, split=False):
    """A runner of the codec's header, which has given every answer as Python does."""
    checks, header = interface_of(codec).checks(), write_c(codec, folder / "generated", split)
    runner = runner_for(checks.subject(header), compiler, folder, work)
    checks.run(runner, lambda share: None)
    return runner
