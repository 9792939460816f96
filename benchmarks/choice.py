"""Where each codec wins and loses, on a folder of recordings and a trace of four paths.

Traces of one radio and logs of slow sensors may be added.
"""

import argparse
import warnings
from pathlib import Path
from statistics import median
from typing import NamedTuple

import mdsq
import numpy as np
from mdsq._design.best_stream import search_stream
from mdsq._design.request import StreamRequest
from mdsq._recordings.inputs import recording_of
from mdsq._simulate.link import Link
from mdsq._simulate.traces import arrivals_of

from benchmarks.peers import mu_law_snr
from benchmarks.recordings import decibels, lead, recordings_in
from benchmarks.report import table
from benchmarks.schemes import sample_codec_snr

INT16 = (-(2**15), 2**15 - 1)
INTERVAL = 32  # frames between the packets of one radio, which have as many bytes
BLOCK = 128  # of several radios
SENSOR_INTERVAL, SENSOR_BYTES = 10, 51  # of a LoRaWAN node
BASELINES = ("once", "repetition", "coarse_copy", "erasure_code")  # of one radio


class Inputs(NamedTuple):
    recordings: dict[str, np.ndarray]
    arrivals: np.ndarray  # of four paths
    links: dict[str, np.ndarray]  # the arrivals of single radios, by name
    sensors: list[Path]


def comparisons(signals, request):
    """Gives the comparison of `mdsq design` for each recording, which is an array or a file."""
    holes = request.has_missing()
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about the recording
        return [
            search_stream(
                request, recording_of(signal, None, None, False, holes=holes), lambda _: None
            ).comparison
            for signal in signals
        ]


def lead_over(found, baseline, snr="overall_snr_db"):
    """Gives the stream's median lead, and in brackets on how many recordings it is behind."""
    leads = [
        lead(getattr(one["mdsq"].outcome, snr), getattr(one[baseline].outcome, snr))
        for one in found
    ]
    return f"{decibels(median(leads), '+')} ({sum(value < -0.05 for value in leads)})"


def print_one_radio(inputs):
    arrivals = inputs.arrivals
    links = [
        ("2%, independent", 8, {"loss": 0.02}),
        ("2%, independent", 20, {"loss": 0.02}),
        ("10%, independent", 20, {"loss": 0.1}),
        ("50%, independent", 20, {"loss": 0.5}),
        ("5%, bursts of 2", 20, {"loss": 0.05, "burst": 2}),
        ("10%, bursts of 4", 8, {"loss": 0.1, "burst": 4}),
        ("10%, bursts of 4", 20, {"loss": 0.1, "burst": 4}),
        ("the trace's second path", 8, {"trace": arrivals[:, [1]]}),
        ("the trace's second path", 20, {"trace": arrivals[:, [1]]}),
        ("the trace's third path", 20, {"trace": arrivals[:, [2]]}),
        *((name, 20, {"trace": trace}) for name, trace in inputs.links.items()),
    ]
    keys = {"one_radio": True, "packet_bytes": INTERVAL, "tag_bytes": 1, "check_bytes": 0}
    rows = []
    for name, packets, link in links:
        request = StreamRequest(keys, interval=INTERVAL, max_delay=packets * INTERVAL, **link)
        found = comparisons(inputs.recordings.values(), request)
        rows.append([name, packets, *(lead_over(found, baseline) for baseline in BASELINES)])
    title = "One radio: the stream's median lead in dB, with gaps (and on how many it is behind)"
    table(title, ["link", "delay in packets", *BASELINES], rows)


def print_sensors(inputs):
    if not inputs.sensors:
        return
    links = {
        "2%, independent": {"loss": 0.02},
        "10%, independent": {"loss": 0.1},
        "50%, independent": {"loss": 0.5},
        "10%, bursts of 3": {"loss": 0.1, "burst": 3},
        "the trace's second path": {"trace": inputs.arrivals[:, [1]]},
        **{name: {"trace": trace} for name, trace in inputs.links.items()},
    }
    keys = {"one_radio": True, "packet_bytes": SENSOR_BYTES}
    schemes = ("mdsq", *BASELINES)
    leads, readings = [], []
    for name, link in links.items():
        request = StreamRequest(keys, interval=SENSOR_INTERVAL, resolution="auto", **link)
        found = comparisons(inputs.sensors, request)
        leads.append([name, *(lead_over(found, baseline) for baseline in BASELINES)])
        readings.append([name, *(what_arrives(found, scheme) for scheme in schemes)])
    title = "Sensors: the stream's median lead in dB, with gaps (and on how many it is behind)"
    table(title, ["link", *BASELINES], leads)
    title = "Sensors: the median share of readings that arrive / their worst error in steps"
    table(title, ["link", *schemes], readings)


def what_arrives(found, scheme):
    outcomes = [one[scheme].outcome for one in found]
    share = median(1 - outcome.lost_share for outcome in outcomes)
    return f"{share:.3%} / {median(outcome.worst.max() for outcome in outcomes):.1f}"


def print_radios(inputs):
    rows = []
    for K in (2, 3):
        keys = {"K": K, "block": BLOCK, "packet_bytes": 132 // K}
        links = {f"{loss:.0%}": {"loss": loss} for loss in (0.01, 0.05, 0.2)}
        for name, link in (links | {"the trace": {"trace": inputs.arrivals[:, :K]}}).items():
            found = comparisons(inputs.recordings.values(), StreamRequest(keys, **link))
            leads = [
                lead_over(found, baseline, snr)
                for snr in ("heard_snr_db", "overall_snr_db")
                for baseline in ("repetition", "coarse_copy")
            ]
            rows.append([K, name, f"{100 * found[0]['mdsq'].outcome.lost_share:.2g}%", *leads])
    heading = ["repetition", "coarse_copy", "repetition, with gaps", "coarse_copy, with gaps"]
    title = "Several radios with 132 bytes in all: the same lead, where something arrives"
    table(title, ["K", "loss", "blocks lost", *heading], rows)


def print_interleaving(inputs):
    recordings, losses, rows = inputs.recordings.values(), (0.01, 0.05, 0.2), []
    for bits in (2, 3, 4):
        keys = {"K": 2, "block": BLOCK, "packet_bytes": BLOCK * bits // 8, "tag_bytes": 0}
        found = [comparisons(recordings, StreamRequest(keys, loss)) for loss in losses]
        rows.append([bits, *(lead_over(one, "interleaving", "heard_snr_db") for one in found)])
    title = "Two radios: the lead over interleaving, where something arrives"
    table(title, ["bits a sample", *(f"{loss:.0%}" for loss in losses)], rows)


def print_layered(inputs):
    arrivals, rows = inputs.arrivals, []
    for K in (2, 3, 4):
        links = [{"loss": loss} for loss in (0.2, 0.1, 0.05, 0.01)]
        links += [{"loss": 1 - arrivals[:, :K].mean(axis=0)}, {"trace": arrivals[:, :K]}]
        rows.append([K])
        for link in links:
            found = mdsq.best_design(K, 8, **link)
            plain, layered = found.alternatives["repetition"], found.alternatives["layered"]
            rows[-1].append(f"{decibels(found.snr_db - plain)} / {decibels(layered - plain)}")
    heading = ["K", "20%", "10%", "5%", "1%", "the trace's rates, independent", "the trace"]
    table("dB over repetition at 8 bits: the sample codec / a layered erasure code", heading, rows)


def print_mu_law(inputs):
    rows, link = [], Link([0.05] * 2)
    for name, samples in inputs.recordings.items():
        centred = samples - samples.mean()
        rows.append([name])
        for peak in (INT16[1], INT16[1] // 4):
            scaled = np.rint(centred * peak / np.abs(centred).max()).astype(np.int64)
            pair = sample_codec_snr(scaled, link, 8, INT16), mu_law_snr(scaled)
            rows[-1].append(" / ".join(map(decibels, pair)))
    heading = ["recording", "peak at full scale", "12 dB below"]
    table("SNR in dB at 8 bits, K = 2 and 5% loss: the sample codec / µ-law", heading, rows)


TABLES = {
    "one-radio": print_one_radio,
    "sensors": print_sensors,
    "radios": print_radios,
    "interleaving": print_interleaving,
    "layered": print_layered,
    "mu-law": print_mu_law,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.choice", description=__doc__)
    parser.add_argument("folder", type=Path, help="of WAV files")
    parser.add_argument("trace", type=Path, help="a line for each block, and 1 for arrived")
    parser.add_argument("--links", type=Path, nargs="+", default=[], help="traces of one radio")
    parser.add_argument("--sensors", type=Path, nargs="+", default=[], help="logs of slow sensors")
    parser.add_argument("--only", choices=TABLES, action="append", help="print only this table")
    given = parser.parse_args()
    recordings = recordings_in(given.folder)
    try:
        links = {path.name: arrivals_of(path, 1, one_radio=True) for path in given.links}
        inputs = Inputs(recordings, arrivals_of(given.trace, 4), links, given.sensors)
        for name in given.only or TABLES:
            TABLES[name](inputs)
    except mdsq.Error as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
