"""What the C plan proves, tried by brute force."""

import random

import numpy as np
import pytest
from mdsq._c.sample.division import divider, exact_divider, two_step_divider
from mdsq._c.sample.plan import make_plan
from mdsq._c.types import WORD_BITS

from tests.support.designs import codec_of
from tests.support.toolchains import run, tool, write_c


def quotients(n, by):
    assert by.limit * by.multiplier + by.addend < 2 ** WORD_BITS[by.type]
    return (n * by.multiplier + by.addend) >> by.shift


@pytest.mark.parametrize("limit", [255, 4095, 65535])
def test_short_ranges_divide_exactly_within_32_bits(limit):
    n = np.arange(limit + 1)
    for divisor in [*range(1, 300), *random.Random(0).sample(range(300, 70_000), 200)]:
        assert (quotients(n, divider(divisor, limit, most_bits=32)) == n // divisor).all()


def test_long_ranges_divide_exactly():
    draws = random.Random(0)
    for _ in range(400):
        divisor = draws.randint(1, 2 ** draws.randint(1, 32))
        limit = draws.choice([2**32 - 1, draws.randrange(2**32)])
        by, last = exact_divider(divisor, limit), limit // divisor
        runs = [0, 1, last, *(draws.randint(0, last) for _ in range(50))]
        for n in (min(q * divisor + rest, limit) for q in runs for rest in (0, divisor - 1)):
            assert quotients(n, by) == n // divisor


@pytest.mark.parametrize("divisor", [3, 6, 12, 60])
def test_division_in_two_steps(divisor):
    n = np.arange(65536 * divisor)
    first, second = two_step_divider(divisor, int(n[-1]))
    rest = n - quotients(n, first) * divisor
    assert 0 <= rest.min() <= rest.max() <= second.limit
    assert (quotients(n, first) + quotients(rest, second) == n // divisor).all()


def test_the_averaging_loop_divides_every_total_by_every_count(tmp_path):
    """Its steps, compiled, against the compiler's own division."""
    codec = codec_of("k32_m1", name="wide")
    write_c(codec, tmp_path)
    steps = "\n".join(make_plan(codec).average.quotient.steps)
    assert "reciprocal" in steps
    (tmp_path / "main.c").write_text(f"""#include "wide.h"
        static unsigned int quotient(uint32_t total, uint32_t count) {{ {steps} }}
        int main(void) {{
            for (uint32_t count = 1; count <= 32; count++)
                for (uint32_t total = 0; total < 65536 * count; total++)
                    if (quotient(total, count) != total / count) return 1;
            return 0;
        }}
    """)
    run(tool("cc"), "-O1", "main.c", "-o", "main", cwd=tmp_path)
    run(tmp_path / "main")
