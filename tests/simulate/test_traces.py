"""``--trace``, for both commands and both codecs."""

from itertools import product
from pathlib import Path

import mdsq
import numpy as np
import pytest
from mdsq._simulate.link import link_of

CASES = Path(__file__).parents[1] / "data" / "traces"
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
        ("0 0\n", "nothing arrives"),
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


def flags_of_one_radio(trace, columns=None):
    link = link_of(2, None, trace, one_radio=True, trace_columns=columns)
    return "".join("01"[flag] for flag in link.trace[:, 0].tolist())


@pytest.mark.parametrize("name", ["trace_counters.txt", "trace_ping.txt"])
def test_the_sequence_numbers_that_arrived_are_a_trace_of_one_radio(name):
    assert flags_of_one_radio(CASES / name) == "1" * 7 + "000" + "1" * 15 + "0" + "1" * 14
    with pytest.raises(mdsq.Error, match=r"(?i)add --one-radio"):
        link_of(2, None, CASES / name)


def test_a_trace_may_have_a_line_for_each_path(tmp_path):
    link = link_of(2, None, CASES / "trace_one_line_a_path.txt")
    assert (len(link.trace), link.rates) == (40, [0.175, 0.3])
    (tmp_path / "t.csv").write_text("near,1,1,1,1,1,1,1,1,1,0\nfar,1,1,1,1,1,1,1,0,0,0\n")
    assert link_of(2, None, tmp_path / "t.csv", trace_columns="far,near").rates == [0.3, 0.1]


def test_the_user_can_name_the_columns(tmp_path):
    path = CASES / "trace_other_column.csv"
    expected = (1 - np.loadtxt(path, delimiter=",", skiprows=1).mean(axis=0)).tolist()
    for columns in ("near,far", ["NEAR", "2"]):
        assert link_of(2, None, path, trace_columns=columns).rates == pytest.approx(expected[1:])
    (tmp_path / "t.csv").write_text("# retry near far\n0 1 1\n")
    with pytest.warns(UserWarning, match=r"\(retry, near, far\).*--trace-column"):
        link_of(2, None, tmp_path / "t.csv")
    with pytest.raises(mdsq.Error, match="names 1 column, but there are 2 paths"):
        link_of(2, None, path, trace_columns="far")
    with pytest.raises(mdsq.Error, match=r"no column 'mid'\. It has: retry, near, far"):
        link_of(2, None, path, trace_columns="mid,far")


REPLY = "64 bytes from ::1: icmp_seq={} ttl=64 time=0.1 ms\n".format


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("arrived\n1\n0\n1\n", "101"),
        ("```\nfCnt,rssi\n-,dBm\n7,-90\n9,-80\n```\n", "101"),
        ("time,F Cnt,rssi\n,-,-\n2026-01-01 10:00,0,-90\n2026-01-01 10:05,2,-80\n", "101"),
        ("1101111011\n", "1101111011"),
        ("1,1,0,1,1,1,1,0,1,1", "1101111011"),
        ("9\n10\n11\n13\n", "11101"),
        ("9 10 11 13 14 15 16 17 18 19", "11101111111"),
        ('time,note,fCnt\n2026-01-01 10:00,"a, b",7\n2026-01-01 10:05,,9\n', "101"),
        ('{"f_cnt": 7, "rssi": -90}\n{"f_cnt": 8}\n{"f_cnt": 10}\n', "1101"),
        (
            REPLY(3) + REPLY(4) + REPLY(6) + REPLY(7) + REPLY(8) + "9 packets transmitted, 5",
            "001101110",
        ),
        (REPLY(0) + "Request timeout for icmp_seq 1\n" + REPLY(2) + REPLY(2), "101"),
        (REPLY(1) + REPLY(2) + "From ::2 icmp_seq=3 Destination Host Unreachable\n", "110"),
        (REPLY(1) + "no answer yet for icmp_seq=2\n" + REPLY(2), "11"),
        (
            "\nPinging a with 32 bytes of data:\nReply from a: bytes=32 time<1ms TTL=64\n"
            "Request timed out.\nReply from a: bytes=32 time=3ms TTL=64\n\n"
            "Ping statistics for a:\n    Minimum = 0ms, Maximum = 3ms, Average = 1ms\n",
            "101",
        ),
    ],
)
def test_the_forms_of_a_trace_of_one_radio(tmp_path, text, flags):
    (tmp_path / "t.txt").write_text(text)
    assert flags_of_one_radio(tmp_path / "t.txt") == flags


@pytest.mark.parametrize(
    ("numbers", "flags"),
    [
        ([253, 254, 1, 2], "110011"),
        ([65534, 65535, 0, 2], "11101"),
        ([2**32 - 2, 2**32 - 1, 1], "1101"),
        ([13, 14, 15, 1, 2], "111011"),
        ([254, 0, 1, 255, 2, 3], "111111"),
        ([7, 7, 8, 8, 10, 10], "1101"),
        ([0, 2, 1, 3, 5, 6], "1111011"),
        ([20, 21, 23, 24, 21, 25], "110111"),
        ([20, 21, 5000, 22, 24], "11101"),
        ([*range(200), *range(90, 97), 200, 202], "1" * 201 + "01"),
    ],
)
def test_sequence_numbers_may_wrap_repeat_and_come_late(numbers, flags):
    assert flags_of_one_radio(numbers) == flags


@pytest.mark.parametrize(
    ("numbers", "flags"),
    [
        ([310, 311, 313, 0, 1, 3], "11011101"),
        ([0, 1, 2, 4, 0, 1, 3, 4, 5], "11101110111"),
        ([1, 2, 3, 4, 5, 1, 2, 4], "111111101"),
        ([*range(190, 201), 0, 1], "1" * 13),
        ([5, 6, 40_000, 40_002, 40_003], "111011"),
        ([9000, 9001, 7000, 7002], "11101"),
    ],
)
def test_a_restart_invents_no_loss(numbers, flags):
    with pytest.warns(UserWarning, match="restart 1 time"):
        assert flags_of_one_radio(numbers) == flags


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 1\n1 0\n", "2 columns .*but one radio has one sequence of losses"),
        ("seq,ok\n1,1\n2,0\n3,1\n", r"\(seq, ok\).*\n.*--trace-column"),
        ("seq=1 fCnt=7\nseq=2 fCnt=9\n", "several sequence numbers: seq, fCnt"),
        ("1\n0\n2\n1\n", "line 3: '2' is not 0 or 1"),
        ('fCnt,rssi\n"1,000",-90\n', "line 2: '1,000' is not a sequence number"),
        ("5\n6\n7.5\n8\n", "line 3: '7.5' is not a sequence number"),
        ("10\n500\n11\n501\n12\n502\n", "not the sequence numbers of one sender"),
    ],
)
def test_a_bad_trace_of_one_radio_is_refused(tmp_path, text, message):
    (tmp_path / "t.txt").write_text(text)
    with pytest.raises(mdsq.Error, match=message):
        flags_of_one_radio(tmp_path / "t.txt")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seq,status\n1,ok\n2,ok\n3,lost\n4,ok\n", "no sequence number is missing"),
        ("1 2 51 52 3 4 53 54 5 6 55 56 7 8", "several senders"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*restart")
def test_sequence_numbers_that_may_mislead_get_a_warning(tmp_path, text, message):
    (tmp_path / "t.txt").write_text(text)
    with pytest.warns(UserWarning, match=message):
        flags_of_one_radio(tmp_path / "t.txt")


def test_a_sample_design_takes_the_names_of_columns(cli):
    Path("t.csv").write_text("retry,near,far\n0,1,1\n0,1,0\n0,0,1\n0,1,0\n")
    assert cli.json(SAMPLE, "--trace=t.csv", "--trace-column=near,far")["loss"] == [0.25, 0.5]


def uplinks(*frames):
    return "".join(
        f'{{"end_device_ids": {{"device_id": "{device}"}}, "uplink_message": {{"f_cnt": {count}}}, '
        f'"received_at": "2026-05-04T10:{minute:02}:00Z"}}\n'
        for device, minute, count in frames
    )


def test_a_server_s_uplinks_are_taken_in_the_order_of_time(tmp_path):
    frames = [("pump", minute, count) for minute, count in enumerate([7, 8, 10, 11, 14])]
    for order in (frames[::-1], frames[2:] + frames[:2]):
        (tmp_path / "t.json").write_text(uplinks(*order))
        assert flags_of_one_radio(tmp_path / "t.json") == "11011001"
    (tmp_path / "t.json").write_text(uplinks(*frames, ("tank", 9, 3)))
    with pytest.raises(mdsq.Error, match="several devices: pump, tank"):
        flags_of_one_radio(tmp_path / "t.json")


def test_a_table_of_counters_may_have_the_newest_first(tmp_path):
    (tmp_path / "t.csv").write_text("fCnt,sf\n14,7\n11,7\n10,7\n8,7\n7,7\n")
    assert flags_of_one_radio(tmp_path / "t.csv") == "11011001"
    with pytest.raises(mdsq.Error, match="Add --one-radio"):
        link_of(2, None, tmp_path / "t.csv")


@pytest.mark.parametrize("heading", ["", "near far\n", "# near far\n"])
def test_a_long_trace_is_read_whole_and_its_faults_are_found(tmp_path, heading):
    flags = np.random.default_rng(0).random((5000, 2)) < 0.8
    lines = [f"{near:d} {far:d}\n" for near, far in flags.tolist()]
    (tmp_path / "t.txt").write_text(heading + "".join(lines))
    link = link_of(2, None, tmp_path / "t.txt", trace_columns="far,near" if heading else "1,0")
    assert (link.trace == flags[:, ::-1]).all()
    (tmp_path / "t.txt").write_text("".join(lines) + "1 2\n")
    with pytest.raises(mdsq.Error, match="line 5001: '2' is not 0 or 1"):
        link_of(2, None, tmp_path / "t.txt")
