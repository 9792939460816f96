"""Making a stream's fields from a recording and the option ``--resolution``."""

import warnings
from collections.abc import Iterable, Mapping
from decimal import Decimal

import numpy as np

from .._base.errors import Error
from .._base.limits import MAX_STREAM_SPAN
from .._base.text import quoted
from .._stream.fields import ChannelField, Fields, decimal_text, read_fields
from .channels import columns_named, default_name
from .recording import Recording
from .scaling import extremes_of

Resolutions = str | float | Iterable[str | float] | Mapping[str, str | float]
"""``auto``, one number for all channels or one for each, or a list of ``name=number``."""

_AUTO = "auto"
_MOST_DECIMALS = 9  # a column with more shows the noise of floating point, and no resolution
_FINEST_DECIMALS = 20
_HEADROOM = 1.25  # later readings may be larger than those recorded


def fields_for(
    recording: Recording, resolution: Resolutions, sample_min: int, sample_max: int
) -> Fields:
    """Gives a field for each channel, with a zero that fits the recording into the range.

    A channel for which ``resolution`` gives no number takes the digits to which it is written.
    """
    if recording.rate is not None:
        raise Error(
            f"{recording.source} is sound, whose full scale fills the range. Leave out "
            "--resolution, which is for readings in a unit."
        )
    names, units = _names_and_units(recording)
    wanted = _by_channel(resolution, names, recording)
    extremes = extremes_of(recording)
    steps = sample_max - sample_min
    all_ends = list(zip(extremes.low.tolist(), extremes.high.tolist(), strict=True))
    entries = []
    for channel, (name, ends) in enumerate(zip(names, all_ends, strict=True)):
        entry: dict[str, object] = {"name": name, "unit": units[channel]}
        if str(wanted[channel]).lower() == _AUTO:
            unit = units[channel]
            alike = [all_ends[at] for at, other in enumerate(units) if unit and other == unit]
            step = _automatic(recording, channel, name, ends, steps, alike)
        else:
            step = read_fields([{**entry, "resolution": wanted[channel]}])[0].resolution
            if not _fits(ends, step, steps):
                raise Error(_too_fine(name, ends, step, steps) + _remedy(ends, step, steps))
        low, high = _samples(ends, step)
        zero = _zero_in_samples(low, high, sample_min, sample_max) * step
        entries.append({**entry, "resolution": step, "zero": zero})
    return read_fields(entries)


def _names_and_units(recording: Recording) -> tuple[list[str], list[str]]:
    """Splits each heading. One stays whole if only its unit tells it from another."""
    parts = [recording.name_and_unit(channel) for channel in range(len(recording.channels))]
    short_names = [name for name, _ in parts]
    names, units = [], []
    for channel, (name, unit) in enumerate(parts):
        if name.isdecimal():
            name = default_name(channel)
        elif short_names.count(name) > 1:
            name, unit = recording.channels[channel], ""
        names.append(name)
        units.append(unit)
    return names, units


def _by_channel(resolution: Resolutions, names: list[str], recording: Recording) -> list[object]:
    """Gives each channel's resolution as the user wrote it, or ``auto``."""
    if isinstance(resolution, Mapping):
        pairs: list[tuple[str, object]] = list(resolution.items())
    else:
        if isinstance(resolution, Iterable) and not isinstance(resolution, str):
            resolution = ",".join(map(str, resolution))
        words = [word.rpartition("=") for word in str(resolution).split(",")]
        pairs = [(name.strip(), value.strip()) for name, _, value in words]
    unnamed = [value for name, value in pairs if not name]
    if len(unnamed) == len(pairs) and len(pairs) in (1, len(names)):
        return unnamed * (len(names) // len(pairs))
    if not pairs or any(str(value).lower() != _AUTO for value in unnamed):
        raise Error(
            f"--resolution takes auto, one number, or name=number for any of "
            f"{', '.join(names)}.\nWrite a decimal point, as in --resolution {names[0]}=0.01"
        )
    given: dict[int, object] = {}
    for name, value in pairs:
        if name:
            labels = recording.channels if name in recording.channels else names
            channel = columns_named(labels, name, recording.source)[0]
            if channel in given:
                raise Error(f"--resolution names {quoted(names[channel])} twice.")
            given[channel] = value
    return [given.get(channel, _AUTO) for channel in range(len(names))]


def _automatic(
    recording: Recording,
    channel: int,
    name: str,
    ends: tuple[float, float],
    steps: int,
    alike: list[tuple[float, float]],
) -> Decimal:
    """Chooses a channel's resolution: its last written digit, or the finest power of ten that fits.

    ``alike`` has the extremes of the channels with the same unit. Where values must be rounded, the
    resolution fits those too, since an axis that is quiet in one recording may be loud in the next.
    """
    written = recording.decimals(channel) if recording.decimals else None
    if written is not None and written <= _MOST_DECIMALS:
        step = Decimal(10) ** -written
        if _fits(ends, step, steps):
            return step
    # The written digits may end in zeros, as those of C's %f do.
    decimals = _needed_decimals(recording, channel, ends)
    step = Decimal(10) ** -decimals
    if _fits(ends, step, steps):
        return step
    coarser = max(_finest_that_fits(each, step, steps) for each in [ends, *alike])
    warnings.warn(
        f"{_too_fine(name, ends, step, steps)} Its values are rounded to {decimal_text(coarser)}."
        f"{_wider_range(ends, step)}",
        stacklevel=1,
    )
    return coarser


def _needed_decimals(recording: Recording, channel: int, ends: tuple[float, float]) -> int:
    """The fewest decimals that write all of a channel's values, to the precision of a float."""
    largest = max(map(abs, ends))
    decimals = 0
    for piece in recording.read(2**16):
        values = piece[:, channel]
        with np.errstate(over="ignore"):
            is_single = (values.astype(np.float32) == values).all()
        noise = np.abs(values) * 2.0**-24 if is_single else largest * 1e-12
        while decimals < _FINEST_DECIMALS and (abs(values.round(decimals) - values) > noise).any():
            decimals += 1
    return decimals


def _samples(ends: tuple[float, float], step: Decimal) -> list[int]:
    """The samples of the least and the greatest value, if the zero is 0."""
    samples: list[int] = ChannelField(name="any", resolution=step).to_samples(ends).tolist()
    return samples


def _fits(ends: tuple[float, float], step: Decimal, steps: int) -> bool:
    low, high = _samples(ends, step)
    return high - low <= steps and max(-low, high) < 10**15


def _finest_that_fits(ends: tuple[float, float], step: Decimal, steps: int) -> Decimal:
    step = Decimal(10) ** step.adjusted()
    while not _fits(ends, step, steps):
        step *= 10
    return step


def _too_fine(name: str, ends: tuple[float, float], step: Decimal, steps: int) -> str:
    return (
        f"{quoted(name)} runs from {ends[0]:.12g} to {ends[1]:.12g}, which is more than the "
        f"range's {steps:,} steps of {decimal_text(step)}."
    )


def _remedy(ends: tuple[float, float], step: Decimal, steps: int) -> str:
    coarser = decimal_text(_finest_that_fits(ends, step, steps))
    return f"\nA resolution of {coarser} fits.{_wider_range(ends, step)}"


def _wider_range(ends: tuple[float, float], step: Decimal) -> str:
    if not _fits(ends, step, MAX_STREAM_SPAN):
        return ""
    half = (MAX_STREAM_SPAN + 1) // 2
    return (
        f" If the packets have room for steps of {decimal_text(step)}, pass "
        f"--sample-min -{half} --sample-max {half - 1}."
    )


def _zero_in_samples(low: int, high: int, sample_min: int, sample_max: int) -> int:
    """Chooses a field's zero: 0 if that leaves headroom, else a round number near the middle."""
    if sample_min <= min(low, low * _HEADROOM) and max(high, high * _HEADROOM) <= sample_max:
        return 0
    least, most = high - sample_max, low - sample_min  # the zeros that fit
    middle = (least + most) // 2
    candidates = (round(middle, -digits) for digits in range(16, -1, -1))
    return next(zero for zero in candidates if abs(zero - middle) <= (most - least) // 4)
