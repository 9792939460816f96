"""The hook of .pre-commit-hooks.yaml, as the real pre-commit runs it in a user's repository."""

import shutil

import mdsq
import pytest

from tests.support.platforms import posix_only
from tests.support.toolchains import ROOT, run, tool


def commit_all(folder):
    git = [tool("git"), "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
        run(*git, *command, cwd=folder)
    return run(*git, "rev-parse", "HEAD", cwd=folder).strip()


@pytest.mark.wide
@posix_only("pre-commit is not set up under Wine")
def test_the_hook_fails_while_any_file_is_stale(tmp_path):
    source, firmware = tmp_path / "mdsq", tmp_path / "firmware"
    unwanted = shutil.ignore_patterns(".git", ".venv*", ".*_cache", "*.egg-info", "build")
    shutil.copytree(ROOT, source, ignore=unwanted)
    firmware.mkdir()
    design = firmware / "radio.yaml"
    design.write_text("name: radio\nK: 3\nM: 4\n")
    mdsq.generate(design, firmware / "src", formats="c,rust")
    (firmware / ".pre-commit-config.yaml").write_text(
        f"""repos:
          - repo: {source.as_uri()}
            rev: {commit_all(source)}
            hooks:
              - id: mdsq-check
                args: [radio.yaml, -o, src, --format, "c,rust"]"""
    )
    commit_all(firmware)

    def hook():
        run("git", "add", ".", cwd=firmware)
        environment = {"PRE_COMMIT_HOME": str(tmp_path / "cache"), "PYTHONPATH": ""}
        return run(tool("pre-commit"), "run", cwd=firmware, env=environment)

    assert "Passed" in hook()
    design.write_text("name: radio\nK: 3\nM: 5\n")
    with pytest.raises(AssertionError, match="2 files out of date"):
        hook()
    mdsq.generate(design, firmware / "src", formats="c,rust")
    assert "Passed" in hook()
    commit_all(firmware)
    (firmware / "src/radio.rs").unlink()
    with pytest.raises(AssertionError, match=r"missing src/radio\.rs"):
        hook()
