"""Time-sharing schedules. In each row, entry i is the packet that carries description i.

The averaging decoder's error for a set is a sum over its pairs, and a pair's term depends only on
the cyclic distance between the two descriptions. So a schedule is balanced when every pair of
packets meets each distance equally often. Counting shows that its length is then a multiple of
K - 1 for even K, and of (K - 1) / 2 for odd K.

A design file gives the same bits in every release, so these schedules are frozen.
"""

from .._base.errors import KeyedError

# An exhaustive search finds no balanced schedule of 5 rows for K = 6, or of 7 rows for K = 8.
_SIX = [
    [0, 1, 2, 3, 4, 5],
    [0, 1, 2, 3, 5, 4],
    [0, 1, 2, 4, 3, 5],
    [0, 1, 3, 2, 4, 5],
    [0, 2, 3, 5, 1, 4],
    [0, 2, 4, 5, 1, 3],
    [0, 2, 5, 1, 3, 4],
    [0, 2, 5, 1, 4, 3],
    [0, 3, 1, 4, 2, 5],
    [0, 3, 5, 2, 1, 4],
]
# Each of these rows expands to K - 1 rows: packet K - 1 stays, and the others rotate modulo K - 1.
_TURNED = {
    4: [[0, 1, 2, 3]],
    8: [[7, 0, 1, 2, 4, 5, 3, 6], [7, 0, 2, 5, 6, 3, 1, 4]],
}


def balanced_schedule(K: int) -> list[list[int]]:
    if all(K % factor for factor in range(2, K)):
        return [[factor * i % K for i in range(K)] for factor in range(1, K // 2 + 1)]
    if K == 6:
        return _SIX
    if K in _TURNED:
        return [
            [packet if packet == K - 1 else (packet + turn) % (K - 1) for packet in row]
            for row in _TURNED[K]
            for turn in range(K - 1)
        ]
    raise KeyedError(
        f"time_sharing covers K up to 8 and every prime K, but K is {K}.\n"
        "Use such a K, or time_sharing: false.",
        "time_sharing",
    )
