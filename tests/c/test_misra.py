import re

import pytest

from tests.support.builds import named
from tests.support.toolchains import ROOT, run, tool, write_c

ADVISORY = {"2.5", "8.7", "8.9", "15.5"}
MORE = ["k2_m4_speed", "k4_m2_two_step_speed", "all_options_speed", "centroid_scan_speed"]
MORE += ["k9_uint32_speed", "k3_m200_int32_size", "link_a_stream", "three_axes_stream"]
MORE += ["spaced_stream", "repeating_stream", "sensor_stream", "counting_stream"]


@pytest.mark.parametrize(
    "name",
    ["k3_m5_speed", "all_options_size", *(pytest.param(n, marks=pytest.mark.wide) for n in MORE)],
)
def test_only_the_documented_advisory_rules_are_broken(name, tmp_path):
    source = write_c(named(name), tmp_path, split=True).with_suffix(".c")
    options = ["--addon=misra", "--enable=style", "--std=c99", "--quiet"]
    options += ["--template={id} {code}", "-U__AVR__", "-U__GNUC__", "-U__cplusplus", "-U__SDCC"]
    printed = run(tool("cppcheck"), *options, source)
    broken = dict(re.findall(r"misra-(?:c2012-)?(\S+) (.*)", printed))
    assert "15.5" in broken, "the addon did not run"
    assert {rule: line for rule, line in broken.items() if rule not in ADVISORY} == {}
    manual = (ROOT / "docs/c.md").read_text(encoding="utf-8")
    assert all(f"| {rule} |" in manual for rule in broken)
