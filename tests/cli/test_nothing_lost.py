"""Whatever goes wrong, each file is whole: old or new."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile
from mdsq._files.output import staged

from tests.support.platforms import posix_only

from .test_generate import FILES, contents

OLD, NEW = "generate --name radio -K 3 -M 4", "generate --name radio -K 3 -M 5"


def start(command, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([sys.executable, "-m", "mdsq", *command.split()], **options)


def full_after(size):
    import resource

    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.fixture
def old(cli):
    cli.ok(OLD)
    return contents(".")


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_mdsq_did_not_write_needs_force(cli, name):
    Path(name).write_text("mine")
    assert "--force" in cli.refuses(NEW)
    assert contents(".") == {name: b"mine"}
    cli.ok(NEW, "--force")
    assert list(contents(".")) == FILES


def test_a_design_with_the_name_of_an_output_is_kept(cli):
    Path("radio.table.yaml").write_bytes(b"name: radio\nK: 2\nM: 1\n")
    assert "--force" in cli.refuses("generate radio.table.yaml")
    assert contents(".") == {"radio.table.yaml": b"name: radio\nK: 2\nM: 1\n"}


def test_a_table_is_not_overwritten_by_its_own_variant(cli, old):
    assert "sends other bits" in cli.refuses("generate radio.table.yaml --step 2")
    assert contents(".") == old
    cli.ok("generate radio.table.yaml --decoder centroid")


@pytest.mark.parametrize("name", FILES[1:])
def test_a_table_of_a_newer_version_is_kept(cli, old, name):
    newer = (
        old[name].replace(b"version: 1", b"version: 9").replace(b'"version": 1', b'"version": 9')
    )
    Path(name).write_bytes(newer)
    assert "format version 9" in cli.refuses("generate", name)
    assert "--force" in cli.refuses(NEW)
    assert contents(".") == old | {name: newer}


def test_something_in_the_way(cli):
    Path("radio.h").mkdir()
    assert "not a regular file" in cli.refuses(NEW)
    Path("file").write_text("mine")
    assert "a file is in the way" in cli.refuses(NEW, "-o", "file/sub")
    assert sorted(path.name for path in Path().iterdir()) == ["file", "radio.h"]


@posix_only("a limit on the size of files")
def test_a_full_disk(old):
    """The tables fit, and the header does not."""
    process = start(NEW, preexec_fn=full_after(5000))
    assert process.communicate()[1] == "error: cannot write to .: File too large.\n"
    assert process.returncode == 2
    assert contents(".") == old


@pytest.mark.parametrize("output", ["out.wav", "out.csv", "out.npy"])
@posix_only("a limit on the size of files")
def test_a_full_disk_under_simulate(cli, output):
    soundfile.write("in.wav", np.sin(np.arange(20_000)), 8000)
    process = start(f"simulate -K 2 -M 2 in.wav --loss 0 -o {output}", preexec_fn=full_after(5000))
    assert process.communicate()[1].startswith(f"error: cannot write {output}")
    assert process.returncode == 2
    assert list(contents(".")) == ["in.wav"]


def test_a_read_only_folder(cli, old, monkeypatch):
    """Mocked, because permissions do not bind the root user of a container."""

    def refuse(*_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    monkeypatch.setattr(Path, "write_bytes", refuse)
    assert "Read-only file system" in cli.refuses(NEW)
    assert contents(".") == old


def test_ctrl_c_while_writing(cli, old, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert cli(NEW).status == 130
    finally:
        signal.signal(signal.SIGINT, previous)
    assert contents(".") == old


@posix_only("SIGTERM")
def test_a_job_that_is_cancelled_leaves_no_draft(cli):
    soundfile.write("in.wav", np.zeros(4_000_000), 8000)
    process = start("simulate -K 8 -M 2 in.wav --loss 0.1 -o out.csv")
    while process.poll() is None and sum(path.stat().st_size > 0 for path in Path().iterdir()) == 1:
        time.sleep(0.01)
    process.terminate()
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    assert list(contents(".")) == ["in.wav"]


def test_builds_at_once(cli, old):
    cli.ok(NEW)
    new = contents(".")
    processes = [start(f"{command} -o a/b") for command in (OLD, NEW) * 3]
    assert [(p.communicate()[1], p.returncode) for p in processes] == [("", 0)] * 6
    assert list(contents("a/b")) == FILES
    assert all(content in (old[name], new[name]) for name, content in contents("a/b").items())


@pytest.mark.parametrize("command", [NEW, "show -K 2 -M 3000 --json", "--help"])
def test_a_closed_pipe(cli, command):
    reading, writing = os.pipe()
    os.close(reading)
    process = start(command, stdout=writing)
    os.close(writing)
    assert process.communicate()[1] == ""
    assert process.returncode == 141


@posix_only("permissions")
def test_a_replaced_file_keeps_its_permissions(cli, old):
    Path("radio.h").chmod(0o640)
    cli.ok(NEW)
    assert Path("radio.h").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize("there", [True, False], ids=["stale", "dangling"])
@posix_only("symbolic links")
def test_a_link_stays_and_its_target_is_written(cli, there):
    if there:
        cli.ok(OLD, "--format", "c", "-o", "common")
    Path("fw").mkdir()
    Path("fw/radio.h").symlink_to("../common/radio.h")
    cli.ok(NEW, "-o", "fw")
    cli.ok(NEW, "--format", "c", "-o", "plain")
    assert Path("fw/radio.h").readlink() == Path("../common/radio.h")
    assert contents("common") == contents("plain")


@pytest.mark.parametrize(
    ("target", "message"),
    [("mine", "--force"), ("radio.h", "not a regular file"), ("radio.table.json", "one file")],
)
@posix_only("symbolic links")
def test_a_link_that_must_not_be_followed(cli, target, message):
    Path("mine").write_text("mine")
    Path("radio.h").symlink_to(target)
    assert message in cli.refuses(NEW)
    assert sorted(path.name for path in Path().iterdir()) == ["mine", "radio.h"]
    assert Path("mine").read_text() == "mine"


def test_a_hard_link_that_goes_stale_is_pointed_out(cli, old):
    Path("other.h").hardlink_to("radio.h")
    assert "radio.h has other hard links" in cli(NEW).err


@pytest.fixture
def opened(monkeypatch):
    """Imitates Windows, which neither replaces nor deletes a file that is read-only or open."""
    names = set()

    def guarded(call):
        def attempt(*paths):
            path = Path(paths[-1])
            if path.name in names or (path.exists() and not path.stat().st_mode & 0o200):
                raise PermissionError(errno.EACCES, "Access is denied")
            call(*paths)

        return attempt

    monkeypatch.setattr(Path, "replace", guarded(Path.replace))
    monkeypatch.setattr(Path, "unlink", guarded(Path.unlink))
    return names


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("state", ["read-only", "open", "open and alone"])
def test_a_file_that_windows_will_not_replace(cli, old, opened, state, name):
    def snapshot():
        return contents("."), {
            p: (p.stat().st_mtime_ns, p.stat().st_mode) for p in Path().iterdir()
        }

    if state == "read-only":
        Path(name).chmod(0o444)
    else:
        opened.add(name)
    if state == "open and alone":
        for other in set(FILES) - {name}:
            Path(other).unlink()
    before = snapshot()
    assert f"cannot write {name}: Access is denied.\nIs it read-only, or open" in cli.refuses(NEW)
    assert snapshot() == before


def test_a_failure_with_no_file_to_write_keeps_its_cause():
    with pytest.raises(BrokenPipeError), staged([], force=False):
        raise BrokenPipeError
