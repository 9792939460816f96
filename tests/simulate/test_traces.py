"""``--trace``, for both commands and both codecs."""

from itertools import product
from pathlib import Path

import mdsq
import numpy as np
import pytest

LINES = [[1, 1], [1, 0], [0, 0], [1, 1], [1, 0]]
SAMPLE = "design -K 2 --index-bits 5 --sample-min 0 --sample-max 255"
WAVE = np.round(9000 * np.sin(np.arange(1200) / 5))


@pytest.mark.parametrize(
    "text",
    [
        "1 1\n1 0\n0 0\n1 1\n1 0",
        "\ufeffnear,far\r\n1,1\r\n1,0\r\n0,0\r\n\r\n1,1\r\n1,0\r\n",
        '# a day\n"1";"1";\n1; 0; # rain\n0;0;\n1;1;\n1;0;\n;;\n',
        "Roof test\nnear far note\n1 1 a\n1 0 b\n0 0 c\n1 1 d\n1 0 e\n",
        "11\n10\n00\n11\n10\n",
        "1.0e+00\t1.0\nTrue\tFALSE\n0.000\t0\n1\t1\n1\t0\n",
        "0,1,2\n1,1,0\n1,0,0\n0,0,1\n1,1,1\n1,0,1\n",
    ],
)
def test_the_forms_of_a_trace(cli, text):
    Path("t.txt").write_bytes(text.encode())
    data = cli.json(SAMPLE, "--trace=t.txt")
    assert (data["loss"], data["total_loss"]) == ([0.2, 0.6], 0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no lines"),
        ("1 1\n1 2\n", "line 2: '2' is not 0 or 1"),
        ("1 1\nlost 1\n", "line 2: 'lost'"),
        ("1,1\n#N/A,1\n", "line 2: '#N/A'"),
        ("a,b\nNaN,1\n1,1\n", "line 2: 'NaN'"),
        ("1 x\n1 1\n", "line 1: 'x'"),
        ("1,1,1\n1,,1\n", "line 2: ''"),
        ("1 1\n1 1\n1", "line 3: 1 column, but the lines before have 2"),
        ("1\n0\n", "1 column, but there are 2 paths"),
        ("0 0\n", "nothing ever arrives"),
    ],
)
def test_a_bad_trace_is_refused(cli, text, message):
    Path("t.txt").write_text(text)
    assert message in cli.refuses(SAMPLE, "--trace=t.txt")


def test_a_link_is_given_once_and_its_trace_is_kept(cli):
    np.savetxt("t.csv", LINES)
    np.save("a.npy", WAVE)
    for command in (SAMPLE, "simulate -K 2 -M 1 a.npy"):
        assert "--trace FILE" in cli.refuses(command)
        assert "not both" in cli.refuses(command, "--trace=t.csv", "--loss=0")
        assert "the trace itself" in cli.refuses(command, "--trace=t.csv", "-ot.csv", "--force")
        assert "20%, 60% loss in t.csv" in cli.ok(command, "--trace=t.csv")
    with pytest.raises(mdsq.Error, match="0s and 1s"):
        mdsq.best_design(2, 8, trace=[0.05, 0.05])


def test_a_trace_that_may_be_inverted_or_is_too_wide_gets_a_warning(cli):
    Path("t.txt").write_text("0 0 1\n0 0 1\n0 1 1\n")
    warnings = cli(SAMPLE, "--trace=t.txt").err
    assert "does its 1 mean lost?" in warnings
    assert "the first 2 are used" in warnings


def test_line_n_serves_block_n_and_a_short_trace_repeats(tmp_path):
    codec, signal = mdsq.Codec(mdsq.Design(K=2, M=2, step=9)), np.resize(WAVE, 600_000)
    mdsq.simulate(codec, signal, trace=LINES, block=3, output=tmp_path / "out.npy")
    flags = np.resize(np.repeat(LINES, 3, axis=0), (len(signal), 2))
    assert (np.load(tmp_path / "out.npy") == codec.decode(codec.encode(signal), flags)).all()


def test_losses_that_go_together_change_the_answer():
    apart = [[a < 9, b < 9] for a, b in product(range(10), repeat=2)]
    together = [[0, 0]] * 99 + [[1, 0], [0, 1]] + [[1, 1]] * 899
    by_rate, by_trace = mdsq.best_design(2, 8, 0.1), mdsq.best_design(2, 8, trace=apart)
    assert by_trace.design == by_rate.design
    assert by_trace.snr_db == pytest.approx(by_rate.snr_db)
    found = mdsq.best_design(2, 8, trace=together)
    assert found.loss == by_rate.loss
    assert found.design.M > by_rate.design.M
    assert found.snr_db > by_rate.snr_db + 3
    streams = [mdsq.best_stream(2, 64, 40, trace=trace).design.M for trace in (apart, together)]
    assert streams[0] < streams[1]
