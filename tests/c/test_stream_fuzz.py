"""libFuzzer on a stream's decoder and receiver, under ASan and UBSan. FUZZ_RUNS lengthens it."""

import os

import pytest

from tests.support.streams import STREAMS, hostile_blocks, stream_of
from tests.support.toolchains import ROOT, SANITIZED, run, tool, write_c

RUNS = 20 * int(os.environ.get("FUZZ_RUNS", "200"))


@pytest.mark.parametrize(
    "key", [pytest.param(key, marks=() if key == "tagged" else pytest.mark.wide) for key in STREAMS]
)
def test_no_bytes_cause_undefined_behaviour_or_a_long_loop(key, tmp_path):
    clang = tool("clang", *SANITIZED, "-fsanitize=fuzzer", "-Dmain=LLVMFuzzerTestOneInput", "-w")
    stream = stream_of(key, name="fuzzed", check_bytes=0)  # a CRC would stop nearly every input
    write_c(stream, tmp_path)
    (tmp_path / "corpus").mkdir()
    for n, samples in enumerate(hostile_blocks(stream.design)):
        packets = [packet for m in (n, n + 1, 999 * n) for packet in stream.compress(samples, m)]
        (tmp_path / f"corpus/{n}").write_bytes(b"".join(bytes([len(p)]) + p for p in packets))
    source = ROOT / "tests/c/fuzz_stream.c"
    run(clang, "-O1", *SANITIZED, "-fsanitize=fuzzer", "-I.", source, "-o", "fuzz", cwd=tmp_path)
    printed = run("./fuzz", "corpus", "-seed=1", f"-runs={RUNS}", "-timeout=10", cwd=tmp_path)
    assert f"Done {RUNS} runs" in printed
