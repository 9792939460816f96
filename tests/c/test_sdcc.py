"""SDCC, which inlines whatever it is asked to, and warns of every test that it can decide."""

import numpy as np
import pytest

from tests.support.builds import named
from tests.support.toolchains import run, tool, write_c

# The simulated STM8S208 gets the real one's 1,024 bytes of stack. By default it has 768.
STM8 = ["sstm8", "-e", "expression sp_limit=0x1400"]
# For each port: its flags, its simulator, and the memory through which a program talks to that.
PORTS = {
    "mcs51": (["-mmcs51", "--stack-auto", "-DFAR=__xdata"], ["s51", "-t", "8052"], "xram"),
    "stm8": (["-mstm8", "--max-allocs-per-node", "50", "-DFAR="], STM8, "rom"),
    "z80": (["-mz80", "-DFAR="], ["sz80"], "rom"),
}
MOST_STEPS = 30_000_000
PROGRAM = """#include "%s.h"
#define SIMULATOR (*(volatile FAR uint8_t *)0x7FFF)
static void put(uint8_t value) { SIMULATOR = 'w'; SIMULATOR = value; }
void main(void) { %s SIMULATOR = 's'; }
"""
QUICK = ["k2_m4_speed", "k2_m300_size"]
MORE = ["k3_m5_speed", "k3_m600_speed", "k9_uint32_speed", "one_cell_speed", "edges_speed"]
MORE += ["centroid_scan_speed", "all_options_speed", "all_options_size", "three_paths_stream"]
MORE += ["spaced_stream", "repeating_stream"]


def simulated(port, name, statements, folder):
    """The bytes that the statements put."""
    flags, (simulator, *chip), memory = PORTS[port]
    write_c(named(name), folder)
    (folder / "main.c").write_text(PROGRAM % (name, statements))
    assert run(tool("sdcc"), *flags, "main.c", cwd=folder) == ""
    options = ["-I", f"if={memory}[0x7fff],out=result", "-e", f"step {MOST_STEPS}", "-e", "quit"]
    assert "stopped itself" in run(tool(simulator), *chip, "-q", *options, "main.ihx", cwd=folder)
    return (folder / "result").read_bytes()


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(n, marks=pytest.mark.wide) for n in MORE)])
def test_no_warning(name, tmp_path):
    write_c(named(name), tmp_path)
    (tmp_path / "main.c").write_text(f'#include "{name}.h"\n')
    assert run(tool("sdcc"), "--model-large", "-c", "main.c", cwd=tmp_path) == ""


def test_blocks_on_an_8051_equal_python(tmp_path):
    """Its stack of 256 bytes is too small for the self-test."""
    codec, samples = named("k3_m5_speed"), 211 * np.arange(19)
    packets = codec.encode_block(samples)
    decoded = [codec.decode_block(given, 19) for given in (packets, [None, *packets[1:]])]
    statements = """
        static FAR uint16_t samples[19];
        static FAR uint8_t bytes[3][22];
        uint8_t *sent[] = {bytes[0], bytes[1], bytes[2]};
        const uint8_t *arrived[] = {bytes[0], bytes[1], bytes[2]};
        for (int t = 0; t < 19; t++) samples[t] = 211 * t;
        k3_m5_speed_encode_block(samples, 19, sent);
        for (int k = 0; k < 66; k++) put(bytes[k / 22][k % 22]);
        for (int lost = 0; lost < 2; lost++) {
            for (int t = 0; t < 19; t++) samples[t] = 1;
            k3_m5_speed_decode_block(arrived, 19, samples);
            for (int t = 0; t < 19; t++) { put(samples[t] & 255); put(samples[t] >> 8); }
            arrived[0] = NULL;
        }
    """
    expected = b"".join(packets) + np.array(decoded, "<u2").tobytes()
    assert simulated("mcs51", "k3_m5_speed", statements, tmp_path) == expected


@pytest.mark.wide
@pytest.mark.parametrize(
    ("port", "name"),
    [("stm8", "k3_m5_speed"), ("z80", "all_options_size"), ("stm8", "spaced_stream")],
)
def test_the_self_test_passes_in_the_simulator(port, name, tmp_path):
    assert simulated(port, name, f"put({name}_self_test());", tmp_path) == b"\0"
