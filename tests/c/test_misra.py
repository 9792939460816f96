import re

import pytest

from tests.support.designs import codec_of
from tests.support.toolchains import ROOT, run, tool, write_c

ADVISORY = {"2.5", "8.7", "8.9", "15.5"}


@pytest.mark.parametrize(
    ("key", "optimize"),
    [
        ("k2_m4", "speed"),
        ("k3_m5", "speed"),
        ("k4_m2_two_step", "speed"),
        ("all_options", "speed"),
        ("all_options", "size"),
        ("centroid_scan", "speed"),
        ("k9_uint32", "speed"),
    ],
)
def test_only_the_documented_advisory_rules_are_broken(key, optimize, tmp_path):
    source = write_c(codec_of(key, optimize=optimize), tmp_path, split=True).with_suffix(".c")
    options = ["--addon=misra", "--enable=style", "--std=c99", "--quiet", "--template={id}"]
    printed = run(tool("cppcheck"), *options, "-U__AVR__", "-U__GNUC__", "-U__cplusplus", source)
    broken = set(re.findall(r"misra-(?:c2012-)?(\S+)", printed))
    assert "15.5" in broken, "the addon did not run"
    assert broken <= ADVISORY
    manual = (ROOT / "docs/c.md").read_text(encoding="utf-8")
    assert all(f"| {rule} |" in manual for rule in broken)
