"""What a user would do instead, at the same bits, for samples spread evenly over a range."""

from functools import cache

from .._base.arrays import Floats


def cell_error(width: int) -> int:
    """Σ (error)² over a cell of ``width`` integers that decodes to its middle one."""
    return (width**3 - width + 3 * width * (width % 2 == 0)) // 12


def uniform_mse(samples: int, bits: int) -> float:
    """Of a plain quantizer whose 2^bits cells are as equal as they can be."""
    width, wider = divmod(samples, 2**bits)
    return float(wider * cell_error(width + 1) + (2**bits - wider) * cell_error(width)) / samples


def layered_mse(samples: int, layers: list[int], shares: Floats) -> float:
    """Layer k has layers[k-1] bits on each path, and any k packets open its k times as many."""
    known, total = 0, 0.0
    for count, (bits, share) in enumerate(zip(layers, shares.tolist(), strict=True), 1):
        known += count * bits
        total += share * uniform_mse(samples, known)
    return total


def best_layers(samples: int, bits: int, shares: Floats) -> list[int]:
    """The split of each path's bits with the least expected error."""
    K, enough = len(shares), samples.bit_length()

    @cache
    def best(count: int, left: int, known: int) -> tuple[float, tuple[int, ...]]:
        if count > K:
            return 0.0, ()
        options = []
        for own in range(left, -1, -1) if count < K else [left]:
            now = min(known + count * own, enough)
            later, layers = best(count + 1, left - own, now)
            options.append((shares[count - 1] * uniform_mse(samples, now) + later, (own, *layers)))
        return min(options, key=lambda option: option[0])

    return list(best(1, bits, 0)[1])
