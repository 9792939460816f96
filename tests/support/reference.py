"""The codec's equations in plain Python, one sample at a time. It shares no code with mdsq."""

from fractions import Fraction
from math import floor


class Reference:
    """Takes the labels, the step and the width from a codec, and works out the rest.

    Which window and which spare tuples to use is a choice that no equation gives. So where cells
    are relabelled, it is also given the table's ``bias`` and ``edges``.
    """

    def __init__(self, codec, bias=(), edges=()):
        design = self.design = codec.design
        self.K, self.labels = design.K, codec.labels.tolist()
        self.zeta = design.M * design.step + design.extra_width
        self.widths = [design.step] * design.M
        if design.extra_width:
            self.widths.append(design.extra_width)
        self.period = [(z, j) for z in range(self.K) for j in range(len(self.labels))]
        span = design.sample_max - design.sample_min
        first = [self.assign(z, j) for z, j in self.period if self.start(z, j) <= span]
        self.bias = list(bias) if edges else [min(column) for column in zip(*first, strict=True)]
        self.edges = {divmod(cell, len(self.labels)): x for cell, *x in edges}

    def assign(self, z, j):
        x = [None] * self.K
        for i, entry in enumerate(self.labels[j]):
            x[(z + i) % self.K] = entry + (z + i) // self.K
        return x

    def start(self, z, j):
        return z * self.zeta + j * self.design.step

    def clamp(self, sample):
        return min(max(sample, self.design.sample_min), self.design.sample_max)

    def coordinates(self, offset):
        z, rest = divmod(offset, self.zeta)
        cell = z, rest // self.design.step
        x, size = self.assign(*cell), 2**self.design.index_bits
        fits = all(0 <= entry - bias < size for entry, bias in zip(x, self.bias, strict=True))
        return x if fits else self.edges[cell]

    def encode(self, sample):
        x = self.coordinates(self.clamp(sample) - self.design.sample_min)
        return [entry - bias for entry, bias in zip(x, self.bias, strict=True)]

    def matches(self, x):
        """Every cell of the unbounded codec that has the coordinates ``x``, a dictionary."""
        for z, j in self.period:
            assigned = self.assign(z, j)
            shifts = {x[i] - assigned[i] for i in x}
            if len(shifts) == 1:
                yield z + self.K * shifts.pop(), j

    def estimate(self, x, bounded):
        """The offset, not clamped."""
        if len(x) == self.K:
            span = self.design.sample_max - self.design.sample_min
            relabelled = [cell for cell, edge in self.edges.items() if edge == list(x.values())]
            for z, j in [*self.matches(x), *relabelled]:
                if not bounded or 0 <= self.start(z, j) <= span:
                    return self.start(z, j) + self.widths[j] // 2
        elif self.design.decoder == "centroid" and (cells := list(self.matches(x))):
            total = sum(
                self.widths[j] * (self.start(z, j) + Fraction(self.widths[j] - 1, 2))
                for z, j in cells
            )
            return floor(total / sum(self.widths[j] for _, j in cells) + Fraction(1, 2))
        total = sum(self.K * x[i] + i for i in x)
        return self.zeta * (2 * total - len(x) * (self.K - 2)) // (2 * len(x))

    def decode(self, indices, received):
        x = {i: indices[i] + self.bias[i] for i in range(self.K) if received[i]}
        if not x:
            return (self.design.sample_min + self.design.sample_max + 1) // 2
        return self.clamp(self.design.sample_min + self.estimate(x, bounded=True))

    def mse(self, members):
        """Over every sample of one period of the unbounded codec."""
        total = 0
        for z, j in self.period:
            x = self.assign(z, j)
            error = self.estimate({i: x[i] for i in members}, bounded=False) - self.start(z, j)
            total += sum((error - k) ** 2 for k in range(self.widths[j]))
        return Fraction(total, self.K * self.zeta)


def packed(indices, bits):
    """A packet: each index most significant bit first, then zero bits."""
    text = "".join(f"{index:0{bits}b}" for index in indices)
    text += "0" * (-len(text) % 8)
    return bytes(int(text[at : at + 8], 2) for at in range(0, len(text), 8))


def flags(mask, K):
    return [bool(mask >> i & 1) for i in range(K)]
