"""Where each codec wins and loses, on a folder of recordings and a trace of four paths."""

import argparse
from pathlib import Path
from statistics import median

import mdsq
import numpy as np
from mdsq._simulate.link import Link
from mdsq._simulate.traces import arrivals_of

from benchmarks.peers import mu_law_snr
from benchmarks.recordings import decibels, lead, recordings_in
from benchmarks.report import table
from benchmarks.schemes import BASELINES, sample_codec_snr, stream_snrs, trained

BLOCK = 128
INT16 = (-(2**15), 2**15 - 1)


def leads_over_baselines(recordings, link, bits):
    """For each baseline: the stream's median lead, and on how many recordings it is behind."""
    keys = {"K": len(link.rates), "block": BLOCK, "packet_bytes": BLOCK * bits // 8}
    found = [stream_snrs(own, link, trained(own, link, **keys)) for own in recordings.values()]
    leads = [[lead(own["mdsq"], own[baseline]) for own in found] for baseline in BASELINES]
    return [f"{decibels(median(own), '+')} ({sum(value < 0 for value in own)})" for own in leads]


def print_rates(recordings):
    losses, rows = (0.01, 0.05, 0.2), []
    for bits in (2, 3, 4, 6):
        cells = [leads_over_baselines(recordings, Link([loss] * 2), bits) for loss in losses]
        rows.append([bits, *(own[at] for at in range(len(BASELINES)) for own in cells)])
    heading = [f"{baseline}, {loss:.0%}" for baseline in BASELINES.values() for loss in losses]
    title = (
        f"The stream's median lead in dB at K = 2 (and on how many of {len(recordings)} it loses)"
    )
    table(title, ["bits a sample", *heading], rows)


def print_trace(recordings, arrivals):
    rows = []
    for K in (2, 3, 4):
        link = Link((1 - arrivals[:, :K].mean(axis=0)).tolist(), arrivals[:, :K])
        lost = (f"{100 * own.total_loss():.2g}%" for own in (link, Link(link.rates)))
        rows.append([K, *lost, *leads_over_baselines(recordings, link, 4)])
    heading = ["K", "all lost", "if independent", *BASELINES.values()]
    table("The same on the trace, at 4 bits a sample", heading, rows)


def print_erasure_codes(arrivals):
    rows = []
    for K in (2, 3, 4):
        links = [{"loss": loss} for loss in (0.2, 0.1, 0.05, 0.01)]
        links += [{"loss": 1 - arrivals[:, :K].mean(axis=0)}, {"trace": arrivals[:, :K]}]
        rows.append([K])
        for link in links:
            found = mdsq.best_design(K, 8, **link)
            plain, layered = found.alternatives["repetition"], found.alternatives["layered"]
            rows[-1].append(" / ".join(decibels(own - plain) for own in (found.snr_db, layered)))
    heading = ["K", "20%", "10%", "5%", "1%", "the trace's rates, independent", "the trace"]
    table("dB over repetition at 8 bits: the sample codec / a layered erasure code", heading, rows)


def print_mu_law(recordings):
    rows, link = [], Link([0.05] * 2)
    for name, samples in recordings.items():
        centred = samples - samples.mean()
        rows.append([name])
        for peak in (INT16[1], INT16[1] // 4):
            scaled = np.rint(centred * peak / np.abs(centred).max()).astype(np.int64)
            pair = sample_codec_snr(scaled, link, 8, INT16), mu_law_snr(scaled)
            rows[-1].append(" / ".join(map(decibels, pair)))
    heading = ["recording", "peak at full scale", "12 dB below"]
    table("SNR in dB at 8 bits, K = 2 and 5% loss: the sample codec / µ-law", heading, rows)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.choice", description=__doc__)
    parser.add_argument("folder", type=Path, help="of WAV files")
    parser.add_argument("trace", type=Path, help="a line for each block, and 1 for arrived")
    given = parser.parse_args()
    recordings = recordings_in(given.folder)
    try:
        arrivals = arrivals_of(given.trace, 4)
    except mdsq.Error as error:
        parser.error(str(error))
    print_rates(recordings)
    print_trace(recordings, arrivals)
    print_erasure_codes(arrivals)
    print_mu_law(recordings)


if __name__ == "__main__":
    main()
