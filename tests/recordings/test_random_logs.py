"""Known samples, written in random ordinary layouts and read back. Set FUZZ_RUNS for more."""

import os
from random import Random

import mdsq
import pytest

RUNS = int(os.environ.get("FUZZ_RUNS", "80"))
NAMES = ["left", "right", "temp", "acc_x", "A0", "ch2"]
CLOCKS = [
    lambda n: f"{n}",
    lambda n: f"{1000 + 20 * n + n % 3}",
    lambda n: f"{(250 + n) % 256}",
    lambda n: f"{1_700_000_000_000 + 4 * n}",
    lambda n: f"10:{n // 60:02}:{n % 60:02}",
    lambda n: f"2024-01-02T10:{n // 60:02}:{n % 60:02}Z",
]
STAMPS = ["", "", "", "12:{:02}:{:02}.250 -> ", "[09:{:02}:{:02}] ", "2024/01/02 10:{:02}:{:02} "]
TITLES = ["", "", "Bench test\n", "# a remark\n", "Logger v2.1 started.\nRate: 100 Hz\n\n"]


def random_log(draws):
    """The lines above the data, the data lines, and the samples that they hold."""
    count, decimals = draws.randint(1, 4), draws.randint(0, 3)
    frames = draws.choice([12, 30] * 5 + [700])
    samples = [
        [draws.randint(-5000, 5000) / 10**decimals for _ in range(count)] for _ in range(frames)
    ]
    separator = draws.choice([",", ", ", ";", "\t", " ", "|", " | "])
    mark = draws.choice(".,") if separator in ";\t" and count > 1 else "."
    label = draws.choice(["", "", "", "{}:", "{}=", "{}: "])
    unit = draws.choice(["", "", "", "V", " mV", "%"])
    opening, closing = draws.choice(["  ", "  ", "  ", "()", "[]", "<>"])
    stamp, padding = draws.choice(STAMPS), draws.choice([0, 0, 8])
    clock, place = draws.choice([None, None, *CLOCKS]), draws.choice([0, 0, count])
    names = draws.sample(NAMES, count)

    lines = []
    for n, frame in enumerate(samples):
        numbers = [f"{value:{padding}.{decimals}f}".replace(".", mark) for value in frame]
        fields = [
            label.format(name) + text + unit for name, text in zip(names, numbers, strict=True)
        ]
        fields[place:place] = [clock(n)] if clock else []
        line = (opening + separator.join(fields) + closing).strip()
        lines.append(stamp.format(n // 60, n % 60) + line + "\n")
    names[place:place] = ["when"] if clock else []
    # Without a header, 12,5 and 12 345 are refused, as they could be one number or two.
    has_header = not label and (draws.random() < 0.6 or separator in (",", " "))
    header = separator.join(names) + "\n" if has_header else ""
    return draws.choice(TITLES) + header, lines, samples


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(RUNS))
def test_the_samples_come_back_and_damage_does_not(received, seed):
    draws = Random(seed)
    above, lines, samples = random_log(draws)
    end = draws.choice(["\n", "\r\n"])
    values, _ = received((above + "".join(lines)).replace("\n", end))
    assert values.tolist() == samples

    row = draws.randrange(2, len(lines) - 1)
    lines[row] = draws.choice(
        ["sensor timeout\n", "\0\0\0" + lines[row], lines[row][:-1] * 2 + "?\n"]
    )
    text, line = above + "".join(lines), above.count("\n") + row + 1
    with pytest.raises(mdsq.Error, match=rf"(?s)line {line}: .*--salvage"):
        received(text)
    assert received(text, salvage=True)[0].tolist() == samples[:row] + samples[row + 1 :]
