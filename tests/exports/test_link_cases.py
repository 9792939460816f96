"""The vectors of the sender and the receiver, played to the generated C as a port would be."""

import json

import pytest
from mdsq._exports.link_cases import link_cases

from tests.support.streams import stream_of
from tests.support.toolchains import run, sanitizing, write_c

PROGRAM = r"""
#include <stdio.h>
#include <string.h>
#include "tagged.h"

#define COUNT (TAGGED_BLOCK * TAGGED_CHANNELS)
static tagged_receiver_t receiver;
static tagged_sender_t sender;
static uint8_t buffers[TAGGED_DESCRIPTIONS][TAGGED_MAX_PACKET_BYTES], *packets[TAGGED_DESCRIPTIONS];
static size_t lengths[TAGGED_DESCRIPTIONS];

static int take(int after, tagged_when_t when)
{
    tagged_sample_t samples[COUNT];
    tagged_report_t report;
    tagged_status_t status;

    if (!tagged_receiver_take(&receiver, when, samples, &report, &status)) return 0;
    printf("%d %u %d %u %u", after, report.number, status, report.arrived, report.worst_error);
    for (int t = 0; t < COUNT; t++) printf(" %d", samples[t]);
    return puts("") >= 0;
}

static void show_turn(void)
{
    for (int i = 0; i < TAGGED_DESCRIPTIONS; i++) {
        for (size_t at = 0; at < lengths[i]; at++) printf("%02x", packets[i][at]);
        puts("");
    }
}

int main(void)
{
    for (int i = 0; i < TAGGED_DESCRIPTIONS; i++) packets[i] = buffers[i];
    CALLS
}
"""
STATUSES = ["ok", "nothing received", "inconsistent"]


def sender_script(case):
    calls = []
    for block in case["put"]:
        samples = ", ".join(map(str, case["blocks"][block]))
        calls.append(f"tagged_sender_put(&sender, (tagged_sample_t[]){{{samples}}}, packets,")
        calls.append("lengths); show_turn();")
    calls.append("while (tagged_sender_flush(&sender, packets, lengths)) show_turn();")
    return calls, [packet or "" for turn in case["turns"] for packet in turn]


def receiver_script(case):
    calls, lines = ["tagged_receiver_init(&receiver);"], []
    for after, call in enumerate(case["calls"]):
        if call == "take":
            calls.append(f"take({after}, TAGGED_NOW);")
        elif call != "flush":
            data, size = ", ".join(map(str, bytes.fromhex(call))), len(call) // 2
            calls.append(f"tagged_receiver_put(&receiver, (uint8_t[]){{{data}}}, {size});")
        when = "TAGGED_IF_HELD" if call == "flush" else "TAGGED_WHEN_DUE"
        calls.append(f"while (take({after}, {when}));")
    for block in case["blocks"]:
        mask = sum(came << path for path, came in enumerate(block["arrived"]))
        head = [block["after"], block["number"], STATUSES.index(block["status"]), mask]
        lines.append(" ".join(map(str, [*head, block["worst_error"], *block["samples"]])))
    counters = dict(case["counters"])
    counters |= {f"arrived[{path}]": n for path, n in enumerate(counters.pop("arrived"))}
    calls += [f'printf("%u\\n", receiver.{counter});' for counter in counters]
    return calls, lines + [str(count) for count in counters.values()]


@pytest.mark.parametrize(
    "keys",
    [
        {"block": 8, "channels": 2, "spacing": 2, "conceal": "line"},
        pytest.param({"K": 4, "tag_bytes": 1, "conceal": "repeat"}, marks=pytest.mark.wide),
    ],
)
def test_the_c_passes_them(keys, tmp_path):
    stream = stream_of("tagged", **keys)
    cases = json.loads(json.dumps(link_cases(stream)))
    scripts = [*map(sender_script, cases["sender"]), *map(receiver_script, cases["receiver"])]
    write_c(stream, tmp_path)
    calls = "\n".join(call for calls, _ in scripts for call in calls)
    (tmp_path / "main.c").write_text(PROGRAM.replace("CALLS", calls))
    run(*sanitizing("cc"), "-O0", "main.c", "-o", "main", cwd=tmp_path)
    assert run(tmp_path / "main").splitlines() == [line for _, lines in scripts for line in lines]


def test_each_case_shows_what_its_name_says():
    counters = {c["name"]: c["counters"] for c in link_cases(stream_of("tagged"))["receiver"]}
    shown = {
        "a sender that sleeps": {"blocks": 5, "restarts": 3},
        "reordered, repeated and refused": {"duplicates": 3, "refused": 1},
        "a wrap": {"blocks": 3, "restarts": 0},
        "conflicts": {"blocks": 3, "conflicts": 2},
        "a stray": {"blocks": 2, "strays": 1},
        "a pause": {"blocks": 6, "arrived": (3, 3)},
        "late": {"late": 1},
        "a straggler after a reboot": {"blocks": 6, "late": 1, "restarts": 1},
        "an old batch": {"blocks": 4, "restarts": 1},
        "an outage": {"blocks": 38, "arrived": (2, 2)},
    }
    for name, wanted in shown.items():
        assert {key: counters[name][key] for key in wanted} == wanted, name


def test_without_a_tag_there_is_only_the_sender():
    assert list(link_cases(stream_of("link_a"))) == ["sender"]
