"""docs/fleet.md with real parts: senders in C, ChirpStack's events, Mosquitto and SQLite."""

import json
import os
import re
import shlex
import signal
import socket
import sqlite3
import subprocess
import time
from contextlib import ExitStack, closing, suppress
from importlib.util import find_spec
from pathlib import Path

import mdsq
import numpy as np

from tests.support.fleets import START
from tests.support.platforms import posix_only
from tests.support.toolchains import PATH, ROOT, STRICT, missing, run, tool, write_c

GUIDE = (ROOT / "docs/fleet.md").read_text(encoding="utf-8")
PATIENCE = 120  # seconds
DEVICES, FRAMES, BLOCK = 50, 240, 20
DESIGN = """
name: node
K: 2
M: 1
block: 20
packet_bytes: 32
check_bytes: 1
one_radio: true
spacing: 2
frame_seconds: 60
fields:
  - {name: level, resolution: 0.01}
  - {name: temperature, resolution: 0.1}
"""
FIRMWARE = r"""
#include <stdio.h>
#include "node.h"

/* Reads frames of samples, and prints each uplink after the number of the frame that it follows. */
int main(void)
{
    static node_sender_t sender;
    static node_sample_t block[NODE_BLOCK * 2];
    static uint8_t bytes[2][NODE_MAX_PACKET_BYTES];
    uint8_t *packets[] = {bytes[0], bytes[1]};
    size_t lengths[] = {0, 0};
    int level, temperature;

    for (int frame = 0; scanf("%d %d", &level, &temperature) == 2; frame++) {
        const int filled = (frame + 1) % NODE_BLOCK, path = filled / (NODE_BLOCK / 2);
        block[frame % NODE_BLOCK * 2] = (node_sample_t)level;
        block[frame % NODE_BLOCK * 2 + 1] = (node_sample_t)temperature;
        if (filled == 0) node_sender_put(&sender, block, packets, lengths);
        if (filled % (NODE_BLOCK / 2) != 0 || lengths[path] == 0) continue;
        printf("%d ", frame);
        for (size_t i = 0; i < lengths[path]; i++) printf("%02x", packets[path][i]);
        printf("\n");
    }
    return 0;
}
"""


def from_guide(language, word):
    examples = re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL)
    return next(example for example in examples if word in example)


def chirpstack_event(name, when, port, packet):
    from chirpstack_api import integration
    from google.protobuf.json_format import MessageToDict

    event = integration.UplinkEvent(f_port=port, data=packet)
    event.device_info.device_name = name
    event.device_info.dev_eui = name.encode().hex()[-16:]
    event.time.FromNanoseconds(int(when * 1e9))
    event.rx_info.add(gateway_id="0016c001f153a14c", rssi=-97, context=b"\x10\x5c\x0c\xb4")
    return json.dumps(MessageToDict(event))


def run_fleet():
    """Gives the events in order of time, and each heard reading's sender, time and values."""
    draws, events, readings = np.random.default_rng(0), [], []
    for device in range(DEVICES):
        name, now = f"pump-{device:03d}", START + draws.uniform(0, 3600)
        tick = 60 * draws.uniform(0.98, 1.02)
        events.append((now, chirpstack_event(name, now, 202, bytes.fromhex("01605da75600"))))
        for frames in (FRAMES // 2, FRAMES // 2) if device % 5 == 0 else (FRAMES,):
            samples = draws.integers(-30, 31, (frames, 2)).cumsum(axis=0)
            lines = "".join(f"{level} {temperature}\n" for level, temperature in samples)
            sent = subprocess.run("./node", input=lines, capture_output=True, text=True, check=True)
            heard = set()
            for frame, packet in map(str.split, sent.stdout.splitlines()):
                for _ in range(draws.choice(3, p=[0.15, 0.7, 0.15])):  # lost, once or twice
                    when = now + int(frame) * tick + draws.uniform(0, 5)
                    events.append((when, chirpstack_event(name, when, 2, bytes.fromhex(packet))))
                    heard.add(int(packet[:4], 16) // 2)
            for frame in (frame for frame in range(frames) if frame // BLOCK in heard):
                readings.append((name, now + frame * tick, samples[frame] * [0.01, 0.1]))
            now += frames * tick + 5000  # a power cut
    return [event for _, event in sorted(events)], readings


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def start(stack, command):
    """Runs a shell command in a process group of its own, which is killed at the end."""
    environment = os.environ | {"PATH": PATH}
    child = subprocess.Popen(["sh", "-c", command], env=environment, start_new_session=True)
    stack.callback(kill, child)
    return child


def kill(child):
    if child.returncode is None:
        os.killpg(child.pid, signal.SIGKILL)
        child.wait()


def query(sql):
    with suppress(sqlite3.OperationalError), closing(sqlite3.connect("readings.db")) as db:
        return db.execute(sql).fetchall()
    return []


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@posix_only("a shell, and process groups")
def test_a_fleets_readings_reach_the_database_once_through_a_crash(tmp_path, monkeypatch):
    if not find_spec("chirpstack_api"):
        missing("chirpstack-api is not installed")
    broker = "/usr/sbin/mosquitto" if Path("/usr/sbin/mosquitto").exists() else tool("mosquitto")
    publish = [tool("mosquitto_pub"), "-q", "1", "-l", "-t", "application/1/device/any/event/up"]
    monkeypatch.chdir(tmp_path)
    Path("node.yaml").write_text(DESIGN)
    Path("node.c").write_text(FIRMWARE)
    Path("load.py").write_text(from_guide("python", "sqlite3"))
    write_c(mdsq.load_stream("node.yaml"), tmp_path)
    run(tool("cc"), "-std=c99", *STRICT, "node.c", "-o", "node")
    events, readings = run_fleet()
    # One more device, a day later, moves the feed's time past the last blocks of the others.
    packet = mdsq.load_stream("node.yaml").compress(np.zeros((BLOCK, 2), int))[0]
    events.append(chirpstack_event("tomorrow", START + 86_400, 2, packet))

    port = free_port()
    address = ["-h", "127.0.0.1", "-p", str(port)]
    settings = f"listener {port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\n"
    Path("broker.conf").write_text(settings + "log_type all\n")
    Path("broker.log").touch()
    subscribe = from_guide("sh", "uplinks.log").replace("-q 1", f"{shlex.join(address)} -q 1")
    decode = from_guide("sh", "load.py")

    def send(lines):
        subprocess.run([*publish, *address], input="\n".join(lines) + "\n", text=True, check=True)

    with ExitStack() as stack:
        start(stack, f"exec {broker} -c broker.conf 2> broker.log")
        wait_until(lambda: " running" in Path("broker.log").read_text())
        start(stack, subscribe)
        wait_until(lambda: "SUBACK" in Path("broker.log").read_text())
        third = len(events) // 3

        first = start(stack, decode)
        send(events[:third])
        wait_until(lambda: len(query("SELECT 1 FROM readings")) > 500)
        kill(first)
        assert len(query("SELECT 1 FROM readings")) < len(readings) / 2
        send(events[third:])  # while nothing decodes
        start(stack, decode)
        wait_until(lambda: query("SELECT count(*) FROM readings")[0][0] >= len(readings))

    table = query("SELECT sender, time, vals, worst_error FROM readings ORDER BY sender, time")
    assert len(table) == len(readings) > 0.9 * DEVICES * FRAMES
    for (sender, when, values, bounds), (name, taken, truth) in zip(table, readings, strict=True):
        assert sender == name
        assert abs(when - taken) <= 60
        errors = np.abs(list(json.loads(values).values()) - truth)
        assert (errors <= np.array(list(json.loads(bounds).values())) + 1e-9).all()
    assert len(query(from_guide("sql", "SELECT"))) == len(readings)
