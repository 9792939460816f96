"""What the pictures show, read from the figure that was saved. No colour or wording is tested."""

import json
from pathlib import Path

import mdsq
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread

from tests.support.reference import Reference


@pytest.fixture
def draw(cli, monkeypatch):
    """Runs a command with --plot, and gives its JSON and the picture's panels."""
    saved, save = [], Figure.savefig

    def keep(figure, *arguments, **options):
        saved.append(figure)
        save(figure, *arguments, **options)

    def run(command):
        result = cli.json(command, "--plot", "a.png")
        pixels = imread("a.png")
        assert (pixels != pixels[0, 0]).any(axis=2).mean() > 0.02
        return result, [axes for axes in saved.pop().axes if axes.get_visible()]

    monkeypatch.setattr(Figure, "savefig", keep)
    return run


def in_view(axes, points):
    corners = np.sort([axes.get_xlim(), axes.get_ylim()])
    return ((corners[:, 0] <= points) & (points <= corners[:, 1])).all()


def lines(*panels):
    """The points of each line or marker that lies within its panel."""
    found = [(axes, line.get_xydata()) for axes in panels for line in axes.lines]
    return [xy for axes, xy in found if len(xy) and in_view(axes, xy[np.isfinite(xy[:, 1])])]


def has(candidates, expected):
    shape = np.shape(expected)
    return any(np.shape(one) == shape and np.allclose(one, expected) for one in candidates)


def bars(panels):
    return [[bar.get_height() for bar in group] for axes in panels for group in axes.containers]


def numbers(axes):
    """The whole numbers that are written in a panel, by position."""
    texts = [text for text in axes.texts if text.get_text().lstrip("-").isdigit()]
    return {tuple(text.get_position()): int(text.get_text()) for text in texts}


def test_the_matrix_has_each_cell_at_its_indices(draw):
    reference = Reference(mdsq.Codec(mdsq.Design(K=2, M=3, sample_min=0, sample_max=4095)))
    [axes] = draw("show -K 2 -M 3 --sample-min 0 --sample-max 4095")[1]
    shown = numbers(axes)
    assert set(range(12)) <= set(shown.values())
    assert shown == {tuple(reference.encode(cell)): cell for cell in shown.values()}
    assert in_view(axes, np.array(list(shown)))


def test_the_staggered_quantizers_and_their_period(draw):
    reference = Reference(mdsq.Codec(mdsq.Design(K=3, M=4)))
    above, below = draw("show -K 3 -M 4")[1]
    period = [reference.assign(*cell) for cell in reference.period]
    assert numbers(below) == {(c, i): x[i] for c, x in enumerate(period) for i in range(3)}
    # Coordinate x of description i has its side point at 3x + i - 1/2.
    points = {(3 * x[i] + i - 0.5, i + 1): x[i] for x in period for i in range(3)}
    assert numbers(above) == points
    assert set(points) <= {tuple(point) for xy in lines(above) for point in xy}


def test_the_overview_of_a_large_design(draw):
    result, panels = draw("show -K 12 -M 40")
    assert has([xy[:, 1] for xy in lines(*panels)], result["shells"])
    assert has(bars(panels), np.sqrt(result["mse_by_count"]))


def test_each_panel_of_a_tradeoff_has_the_curves_of_its_K(draw):
    results, panels = draw("tradeoff -K 2 -K 3 --max-M 4")
    for result, axes in zip(results, panels, strict=True):
        for key in result["rows"][0].keys() - {"M", "central_db"}:
            assert has(lines(axes), [(row["central_db"], row[key]) for row in result["rows"]]), key


def test_the_curves_of_a_link_pass_through_the_figures_reported(draw):
    result, [axes] = draw("design -K 2 --index-bits 4 --sample-min 0 --sample-max 255 --loss 5%")
    scores = sorted([result["snr_db"], *result["alternatives"].values()])
    curves = [xy.T for xy in lines(axes) if len(xy) > 2]
    assert sorted(np.interp(0.05, *curve) for curve in curves) == pytest.approx(scores, abs=0.02)
    assert all(has(lines(axes), [(0.05, score)]) for score in scores)


def test_a_simulation_shows_what_was_sent_and_received(draw):
    sent = np.round(3000 * np.sin(np.arange(3000) / 9)).astype(np.int16)
    np.save("in.npy", sent)
    result, panels = draw("simulate -K 2 -M 2 --index-bits 8 --loss 0.3 in.npy -o out.npy")
    received = np.load("out.npy").reshape(-1)
    excerpts = lines(*panels)
    times = excerpts[0][:, 0].astype(int)
    assert len(times) >= 256
    assert has(excerpts, np.column_stack([times, sent[times]]))
    assert has(excerpts, np.column_stack([times, received[times]]))
    errors = np.column_stack([times, received[times] - sent[times]])
    assert any(np.nanmax(np.abs(xy - errors)) == 0 and np.nanstd(xy[:, 1]) for xy in excerpts)
    assert has(bars(panels), np.sqrt(result["mse_by_count"]))
    widths = [bar.get_width() for bar in panels[-1].containers[0]]
    assert widths == pytest.approx(list(result["overall_snr_db"].values()))


def test_every_channel_is_shown_in_its_unit_around_the_worst_gap(draw):
    names = ["$a_1^$ (m/s$^2$)", "<b> (Pa)"]
    frames = np.arange(4000)
    loudness = np.where(frames < 2000, 1, 9)
    sent = np.column_stack([np.sin(frames / 7) * loudness, 101_000 + 5 * np.cos(frames / 9)])
    np.savetxt("in.csv", sent, "%.2f", ",", header=",".join(names), comments="")
    trace = np.ones((125, 2))
    trace[[10, 11, 100, 101, 102]] = 0
    np.savetxt("t.txt", trace, "%d")
    fields = [
        {"name": "$a_1^$", "unit": "m/s$^2$", "resolution": 0.01},
        {"name": "<b>", "unit": "Pa", "resolution": 0.01, "zero": 101_000},
    ]
    design = {"K": 2, "M": 1, "block": 32, "packet_bytes": 60, "fields": fields}
    Path("d.json").write_text(json.dumps(design))
    panels = draw("simulate d.json in.csv --trace t.txt -o out.npy")[1]
    sent, received = sent.round(2), np.load("out.npy")
    for channel, field in enumerate(fields):
        signal, error = panels[2 * channel : 2 * channel + 2]
        assert signal.get_ylabel() == f"{field['name']}\n({field['unit']})"
        times = lines(signal)[0][:, 0].astype(int)
        assert times[0] < 3200 < 3296 < times[-1]
        assert lines(signal)[1][:, 1] == pytest.approx(received[times, channel], abs=1e-9)
        assert lines(error)[0][:, 1] == pytest.approx((received - sent)[times, channel], abs=1e-9)
        [gap] = signal.collections[0].get_paths()
        assert gap.get_extents().intervalx.tolist() == [3199.5, 3295.5]


def test_a_stream_shows_its_steps_and_packets_along_the_signal(draw):
    stream = mdsq.Stream(mdsq.StreamDesign(K=2, M=1, block=32, packet_bytes=20))
    sent = np.round(np.random.default_rng(0).normal(size=960) * np.geomspace(0.3, 5000, 960))
    np.save("in.npy", sent)
    panels = draw("simulate -K 2 -M 1 --block 32 --packet-bytes 20 --loss 0.3 in.npy")[1]
    packets = [stream.compress(block) for block in sent.reshape(-1, 32)]
    steps = [stream.decompress(block).step for block in packets]
    for values in (steps, [max(map(len, block)) for block in packets]):
        assert has([xy[:-1] for xy in lines(*panels)], np.column_stack([range(0, 960, 32), values]))


def test_the_curves_of_a_stream_pass_through_the_figures_reported(draw):
    np.save("in.npy", np.random.default_rng(0).normal(size=2000).cumsum())
    result, [axes] = draw("design -K 2 --block 32 --packet-bytes 20 --loss 5% --signal in.npy")
    scores = sorted(result["overall_snr_db"].values())
    curves = [xy.T for xy in lines(axes) if len(xy) > 2]
    assert sorted(np.interp(0.05, *curve) for curve in curves) == pytest.approx(scores, abs=0.02)
