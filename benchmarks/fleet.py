"""`mdsq decode` for a fleet of senders: ``python -m benchmarks.fleet``.

Times are those of the processor, for a fresh process that writes JSON for each reading.
"""

import json
import os
import subprocess
import sys
import tempfile
from base64 import b64encode
from datetime import UTC, datetime
from multiprocessing import get_context
from pathlib import Path
from time import sleep

from .process import Usage
from .report import finish, table, target, unreached_target

SENDERS, UPLINKS = 1000, 100_000
SINGLE_UPLINKS = 3000  # that come one at a time
BLOCK, INTERVAL = 30, 900  # frames, and seconds between a sender's uplinks
DESIGN = f"""
K: 2
M: 1
block: {BLOCK}
packet_bytes: 51
check_bytes: 1
one_radio: true
spacing: 4
conceal: line
missing: true
frame_seconds: 60
fields:
  - {{name: temperature, unit: degC, resolution: 0.01}}
  - {{name: humidity, unit: "%", resolution: 0.1}}
  - {{name: pressure, unit: Pa, resolution: 1, zero: 100000}}
"""
DECODE = "-m mdsq decode node.yaml --base64 --port 2 --all-senders --times --json"
PARSE = "import json, sys\nfor line in sys.stdin: json.loads(line)"
_SIGNALS = 50  # which the senders share


def write_log(folder: Path, name: str, senders: int, uplinks: int, newest_first: bool) -> None:
    """Writes The Things Stack's JSON, for a link that loses one uplink in ten."""
    import mdsq
    import numpy as np

    stream, draws = mdsq.load_stream(folder / "node.yaml"), np.random.default_rng(0)
    blocks = uplinks // senders + 10
    walks = draws.integers(-9, 10, (_SIGNALS, blocks * BLOCK, 3)).cumsum(axis=1)
    packets = [stream.compress_all(walk) for walk in walks]
    lines = []
    for place in range(2 * blocks * senders):
        slot, sender = divmod(place, senders)
        turn, path = divmod(slot, 2)
        number = turn - path * stream.design.spacing
        if number < 0 or draws.random() < 0.1:
            continue
        time = 1.8e9 + INTERVAL * (slot + sender / senders) + draws.random() * INTERVAL / senders
        payload = b64encode(packets[sender % _SIGNALS][number][path]).decode()
        gateway = {"gateway_ids": {"gateway_id": "roof"}, "rssi": -97, "snr": 7.5}
        message = {"f_port": 2, "f_cnt": slot, "frm_payload": payload, "rx_metadata": [gateway]}
        event = {
            "end_device_ids": {"device_id": f"node-{sender}", "dev_eui": f"{sender:016X}"},
            "received_at": datetime.fromtimestamp(time, UTC).isoformat().replace("+00:00", "Z"),
            "uplink_message": message,
        }
        lines.append(json.dumps(event) + "\n")
        if len(lines) == uplinks:
            break
    with (folder / name).open("w") as file:
        file.writelines(reversed(lines) if newest_first else lines)


def make_log(*arguments: object) -> None:
    """Writes a log in another process, since a child's peak memory starts at its parent's size."""
    writer = get_context("spawn").Process(target=write_log, args=arguments)
    writer.start()
    writer.join()
    assert writer.exitcode == 0


def usage(
    arguments: list[str], folder: Path, piped: str = os.devnull, status: int = 0, pause: float = 0
) -> Usage:
    """Runs Python with a file on a pipe, and with ``pause`` seconds after each of its lines."""
    command, quiet = [sys.executable, *arguments], subprocess.DEVNULL
    child = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
    with child.stdin as pipe, (folder / piped).open("rb") as file:
        for line in file:
            pipe.write(line)
            if pause:
                pipe.flush()
                sleep(pause)
    _, result, used = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(result)
    assert child.returncode == status, arguments
    return Usage(used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)


def main() -> None:
    decode = DECODE.split()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "node.yaml").write_text(DESIGN)
        make_log(folder, "short.json", SENDERS, UPLINKS, False)
        make_log(folder, "reversed.json", SENDERS, UPLINKS, True)
        make_log(folder, "long.json", SENDERS, 10 * UPLINKS, False)
        make_log(folder, "crowd.json", UPLINKS, UPLINKS, False)
        make_log(folder, "few.json", 20, SINGLE_UPLINKS, False)
        single = usage(decode, folder, "few.json", pause=0.01)
        parse = usage(["-c", PARSE], folder, "short.json")
        file, long_file = (usage([*decode, log], folder) for log in ("short.json", "long.json"))
        live, long_live = (usage(decode, folder, log) for log in ("short.json", "long.json"))
        backward = usage([*decode, "reversed.json"], folder)
        crowd = usage([*decode, "crowd.json"], folder, status=2)
    cases = {
        f"{UPLINKS:,} uplinks, only through `json.loads`": parse,
        f"{UPLINKS:,} uplinks in a file": file,
        "the same with the newest first": backward,
        "the same through a pipe": live,
        f"{10 * UPLINKS:,} uplinks in a file": long_file,
        "those through a pipe": long_live,
        f"refusing a file of {UPLINKS:,} senders": crowd,
    }
    rows = [[case, f"{s:.1f} s", f"{megabytes:.0f} MB"] for case, (s, megabytes) in cases.items()]
    table(f"{SENDERS:,} senders, with 3 fields in 51 bytes", ["input", "time", "memory"], rows)
    rate = SINGLE_UPLINKS / single.seconds
    print(
        f"\nOne core takes {rate:,.0f} uplinks a second as they come one by one: 10,000 senders "
        f"with an uplink every {10_000 / rate:.0f} s. "
        f"It catches up with a log at {10 * UPLINKS / long_live.seconds:,.0f} a second."
    )
    for case, used in (("a file", file), ("the newest first", backward), ("a pipe", live)):
        target(f"a fleet in 30 s and 300 MB: {case}", used.seconds < 30 and used.megabytes < 300)
    for case, short, long in (("a file", file, long_file), ("a pipe", live, long_live)):
        ratio = long.seconds / short.seconds  # on a shared machine, it varies by a quarter
        unreached_target(f"the time for ten times the uplinks: {case}", ratio, most=10, bound=15)
    target("no more memory for a longer feed", long_live.megabytes <= 1.05 * live.megabytes)
    target("too many senders are refused in 5 s", crowd.seconds < 5)
    finish()


if __name__ == "__main__":
    main()
