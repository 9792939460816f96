"""The stream codec's SNR on a folder of recordings, beside its targets and other codecs."""

import argparse
from pathlib import Path
from statistics import median

import mdsq
from mdsq._simulate.link import Link

from benchmarks.curves import draw_curves
from benchmarks.peers import PEERS, peer_snr
from benchmarks.recordings import decibels, lead, recordings_in
from benchmarks.report import finish, table, target
from benchmarks.schemes import BASELINES, sample_codec_snr, stream_snrs, trained

LINKS = {
    "A": ({"K": 2, "M": 1, "block": 128, "packet_bytes": 64}, 0.05),
    "B": ({"K": 2, "M": 1, "block": 32, "packet_bytes": 20}, 0.05),
    "C": ({"K": 3, "M": 2, "block": 256, "packet_bytes": 160}, 0.1),
}
KINDS = ("built-in", "trained")
EXACT = float("inf")
# The dB of a sketch that tried every quantizer: for each link, with fixed and trained predictors.
FLOORS = {
    "accel_foot": {"A": (45.1, 45.9), "B": (44.7, 45.2), "C": (54.8, 55.3)},
    "drums": {"A": (30.3, 33.7), "B": (34.1, 37.2), "C": (38.4, 42.0)},
    "ecg_mitbih": {"A": (52.6, 53.4), "B": (53.2, 54.5), "C": (65.7, 67.4)},
    "ecg_ptb": {"A": (46.3, 47.2), "B": (48.5, 49.1), "C": (52.5, 53.4)},
    "eeg": {"A": (31.0, 31.8), "B": (34.1, 34.6), "C": (37.8, 38.0)},
    "speech_arctic": {"A": (37.1, 39.9), "B": (40.0, 42.9), "C": (45.0, 47.7)},
    "speech_cards": {"A": (31.8, 37.8), "B": (34.6, 39.1), "C": (39.6, 45.8)},
    "temperature": {"A": (60.9, 61.2), "B": (63.2, 64.4), "C": (EXACT, EXACT)},
}
MOST_SHORT, AIM = 1.0, 1.5


def measure(samples):
    """Each scheme's SNR, by link and kind of predictors."""
    found = {}
    for key, (keys, loss) in LINKS.items():
        link = Link([loss] * keys["K"])
        designs = mdsq.StreamDesign(**keys, tag_bytes=0), trained(samples, link, **keys)
        for kind, design in zip(KINDS, designs, strict=True):
            found[key, kind] = stream_snrs(samples, link, design)
    return found


def print_links(results):
    rows = [
        [
            name,
            *(" / ".join(decibels(scores[key, kind]["mdsq"]) for kind in KINDS) for key in LINKS),
        ]
        for name, scores in results.items()
    ]
    table("SNR in dB, with built-in / trained predictors", ["recording", *LINKS], rows)


def print_floors(results):
    known, rows = [name for name in results if name in FLOORS], []
    if not known:
        print("\nNone of these recordings has a floor, so there is no target.")
        return
    for at, kind in enumerate(KINDS):
        for key in LINKS:
            leads = [
                lead(results[name][key, kind]["mdsq"], FLOORS[name][key][at]) for name in known
            ]
            middle, least = median(leads), min(leads)
            target(f"link {key}, {kind}: the floor in the median", middle >= 0)
            if kind == "built-in":
                target(f"link {key}, {kind}: none {MOST_SHORT} dB short", least >= -MOST_SHORT)
            rows.append([key, kind, *(f"{value:+.2f}" for value in (middle, least, middle - AIM))])
    heading = ["link", "predictors", "median", "least", f"median less the aim of {AIM}"]
    table(f"dB above the floors, on {len(known)} recordings", heading, rows)


def print_peers(recordings, results):
    keys, loss = LINKS["A"]
    link, bits = Link([loss] * keys["K"]), 8 * keys["packet_bytes"] // keys["block"]
    rows, leads = [], []
    for name, samples in recordings.items():
        scores = results[name]["A", "built-in"]
        others = [scores[baseline] for baseline in BASELINES]
        others += [peer_snr(peer, samples, keys["packet_bytes"]) for peer in PEERS]
        others.append(sample_codec_snr(samples, link, bits))
        rows.append([name, *map(decibels, [scores["mdsq"], *others])])
        leads.append([lead(scores["mdsq"], other) for other in others])
    for label, pick in (("median lead", median), ("least lead", min)):
        rows.append(
            [label, "", *(decibels(pick(column), "+") for column in zip(*leads, strict=True))]
        )
    heading = ["recording", "stream", *BASELINES.values(), *PEERS, "sample codec"]
    table("SNR in dB on link A, with built-in predictors", heading, rows)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.quality", description=__doc__)
    parser.add_argument("folder", type=Path, help="of WAV files")
    parser.add_argument(
        "--picture",
        nargs=2,
        metavar=("RECORDING", "FILE"),
        help="only draw SNR against bytes, for a recording named without .wav",
    )
    given = parser.parse_args()
    recordings = recordings_in(given.folder)
    if given.picture:
        name, path = given.picture
        if name not in recordings:
            parser.error(f"there is no recording {name}. Take one of: {', '.join(recordings)}.")
        return draw_curves(name, recordings[name], Path(path))
    results = {name: measure(samples) for name, samples in recordings.items()}
    print_links(results)
    print_floors(results)
    print_peers(recordings, results)
    return finish()


if __name__ == "__main__":
    main()
