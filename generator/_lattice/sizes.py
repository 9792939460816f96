"""The values of K and M that mdsq takes."""

from .._base.errors import KeyedError
from .._base.limits import MAX_K, MAX_PERIOD_ENTRIES
from .._base.scalars import whole_number


def checked_size(K: object, M: object) -> tuple[int, int]:
    K = whole_number(K, "K", 2, MAX_K)
    M = whole_number(M, "M", 1, MAX_PERIOD_ENTRIES // 4)
    if K * K * M > MAX_PERIOD_ENTRIES:
        raise KeyedError(
            f"K*K*M may be at most {MAX_PERIOD_ENTRIES}, so K = {K} allows M up to "
            f"{MAX_PERIOD_ENTRIES // (K * K)}, not {M}.",
            "M",
        )
    return K, M
