"""A stream's fields and range for a recording: the options ``--resolution`` and ``--exact``."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import NamedTuple

from .._base.errors import Error
from .._base.limits import MAX_STREAM_SPAN
from .._base.text import quoted
from .._recordings.channels import Choice, columns_named, default_name
from .._recordings.recording import Recording
from .._stream.fields import ChannelField, Fields, decimal_text, read_fields
from .columns import Column, columns_of

Resolutions = str | float | Iterable[str | float] | Mapping[str, str | float]
"""``auto``, one number for all channels or one for each, or a list of ``name=number``."""

_AUTO = "auto"
_ROOM = 20  # times the recording's span, on each side of it: a quiet week must serve for years
_TOTAL_SECONDS = 10 * 365.25 * 86_400  # for which a rising total gets room
_TOTAL_ROOM = 500  # the same in spans, where the recording has no times: ten years for a week
LEAST_BITS, MOST_BITS = 16, MAX_STREAM_SPAN.bit_length()  # of a range that is picked
_HEADROOM = 1.25  # a zero of 0 must also leave room for readings that are so much larger
_COMPUTED_STEPS = 10_000  # the most in the span of values that have no step of their own


class FieldChoice(NamedTuple):
    fields: Fields
    sample_min: int
    sample_max: int
    frames_left: dict[str, int]  # until each rising total reaches the end of the range
    warnings: list[str]


def choose_fields(
    recording: Recording,
    resolution: Resolutions,
    exact: Choice = None,
    ends: tuple[int, int] | None = None,
    missing: bool = True,
    most_bits: int = MOST_BITS,
) -> FieldChoice:
    """Gives a field for each channel, and a range with room for what the recording does not show.

    ``ends`` is the range, if the user gives one; else it has up to ``most_bits``. With ``missing``,
    its least sample stays free.
    """
    if recording.rate is not None:
        raise Error(
            f"{recording.source} is sound, whose full scale fills the range. Leave out "
            "--resolution, which is for readings in a unit."
        )
    names, units = _names_and_units(recording)
    wanted = _by_channel(resolution, names, recording)
    columns = columns_of(recording)
    are_exact = _exact_channels(exact, columns, names, recording)
    most_steps = (ends[1] - ends[0] if ends else 2**most_bits - 1) - missing
    steps, warnings = [], []
    for name, unit, column, word, is_exact in zip(
        names, units, columns, wanted, are_exact, strict=True
    ):
        if str(word).lower() == _AUTO:
            alike = [other for n, other in enumerate(columns) if unit and units[n] == unit]
            step = own = column.resolution()
            # In a range that is given, or for values that must not change, digits go before room.
            room = 0 if ends else _ROOM
            if not _fits(column, own, most_steps, 0 if is_exact else room):
                step = _coarser(own, [column, *alike], most_steps, room)
                warnings.append(
                    f"{_runs(name, column)}, with more digits than the range has room for. Its "
                    f"values are rounded to {decimal_text(step)}; --resolution sets another step."
                )
        else:
            step = read_fields([{"name": name, "resolution": word}])[0].resolution
            _check_fits(name, column, step, most_steps)
        steps.append(step)

    ahead = _spans_ahead(recording)
    sample_min, sample_max = ends or _range_for(columns, steps, ahead, most_bits)
    entries, frames_left = [], {}
    for name, unit, column, step, is_exact in zip(
        names, units, columns, steps, are_exact, strict=True
    ):
        zero = _zero_in_samples(column, step, ahead, sample_min + missing, sample_max)
        entry = {"name": name, "unit": unit, "resolution": step, "zero": zero * step}
        entries.append(entry | {"exact": is_exact})
        low, high = _samples(column, step)
        if column.is_total and high > low:
            frames_left[name] = (sample_max + zero - high) * (recording.frames - 1) // (high - low)
        if not _fits(column, step, sample_max - sample_min - missing, _ROOM):
            warnings.append(
                _little_room(name, column, step, zero, sample_min + missing, sample_max)
            )
    return FieldChoice(read_fields(entries), sample_min, sample_max, frames_left, warnings)


def _names_and_units(recording: Recording) -> tuple[list[str], list[str]]:
    """Splits each heading. One stays whole if only its unit tells it from another."""
    parts = [recording.name_and_unit(channel) for channel in range(len(recording.channels))]
    short_names = [name for name, _ in parts]
    names, units = [], []
    for channel, (name, unit) in enumerate(parts):
        if name.isdecimal():
            name = default_name(int(name))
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
            channel = _channels_named(name, names, recording)[0]
            if channel in given:
                raise Error(f"--resolution names {quoted(names[channel])} twice.")
            given[channel] = value
    return [given.get(channel, _AUTO) for channel in range(len(names))]


def _channels_named(word: str, names: list[str], recording: Recording) -> list[int]:
    """Finds channels by their headings, or else by their fields' names."""
    labels = recording.channels if word in recording.channels else names
    return columns_named(labels, word, recording.source)


def _exact_channels(
    exact: Choice, columns: list[Column], names: list[str], recording: Recording
) -> list[bool]:
    if exact is None:
        return [column.is_state or column.is_total for column in columns]
    words = [str(word) for word in ([exact] if isinstance(exact, str | int) else exact)]
    if words == ["none"] and "none" not in names:
        words = []
    try:
        named = {channel for word in words for channel in _channels_named(word, names, recording)}
    except Error as error:
        advice = "Name some of those, or write --exact none."
        if recording.skipped:
            advice += " To code a column that is passed over, list all with --channel."
        raise Error(f"--exact: {error}\n{advice}") from None
    return [channel in named for channel in range(len(names))]


def _coarser(own: Decimal, columns: list[Column], steps: int, room: int) -> Decimal:
    """Gives a power of ten for a column whose ``own`` resolution does not fit.

    It suits the other ``columns`` of that unit too, since an axis that is quiet in one recording
    may be loud in the next.
    """
    step = Decimal(10) ** own.adjusted()
    # All channels share a block's step, so digits that are only noise would cost the others dear.
    is_computed = room and own < 1 and columns[0].usual_span() * (2 * room + 1) > steps * own
    for column in columns:
        while not _fits(column, step, steps, room) or (
            is_computed and column.usual_span() > _COMPUTED_STEPS * step
        ):
            step *= 10
    return step


def _samples(column: Column, step: Decimal) -> list[int]:
    """The samples of the least and the greatest value, if the zero is 0."""
    field = ChannelField(name="any", resolution=step)
    samples: list[int] = field.to_samples([column.low, column.high]).tolist()
    return samples


def _fits(column: Column, step: Decimal, steps: int, room: int = 0) -> bool:
    """Whether so many steps hold the column, and ``room`` times its span on each side."""
    low, high = _samples(column, step)
    return (2 * room + 1) * (high - low) <= steps and max(-low, high) < 10**14


def _spans_ahead(recording: Recording) -> int:
    """Gives the room above a rising total, in times that it rises in the recording."""
    if recording.timing is None:
        return _TOTAL_ROOM
    return max(math.ceil(_TOTAL_SECONDS / (recording.frames * recording.timing.interval)), _ROOM)


def _range_for(
    columns: list[Column], steps: list[Decimal], ahead: int, most_bits: int
) -> tuple[int, int]:
    """Gives the narrowest signed range with room, since each bit costs one in every channel."""
    bits = LEAST_BITS
    for column, step in zip(columns, steps, strict=True):
        low, high = _samples(column, step)
        spans = _ROOM + 1 + (ahead if column.is_total else _ROOM)
        bits = max(bits, (spans * (high - low) + 1).bit_length())
    half = 1 << (min(bits, most_bits) - 1)
    return -half, half - 1


def _zero_in_samples(column: Column, step: Decimal, ahead: int, least: int, most: int) -> int:
    """Chooses a field's zero: 0 if that leaves room, else a round number that centres the data."""
    low, high = _samples(column, step)
    spare = most - least - (high - low)
    below = above = _ROOM * (high - low)
    if 2 * below > spare:  # the range is too narrow for that, but a round zero still has some play
        below = above = spare // 4
    if column.is_total:
        above = min(ahead * (high - low), spare - below)
    lowest, highest = min(low - below, low * _HEADROOM), max(high + above, high * _HEADROOM)
    if least <= lowest and highest <= most:
        return 0
    first, last = high + above - most, low - below - least  # the zeros that leave that room
    middle = (first + last) // 2
    candidates = (round(middle, -digits) for digits in range(16, -1, -1))
    return next(zero for zero in candidates if abs(zero - middle) <= (last - first) // 4)


def _runs(name: str, column: Column) -> str:
    return f"{quoted(name)} runs from {column.low:.12g} to {column.high:.12g}"


def _check_fits(name: str, column: Column, step: Decimal, steps: int) -> None:
    if _fits(column, step, steps):
        return
    coarser = Decimal(10) ** step.adjusted()
    while not _fits(column, coarser, steps):
        coarser *= 10
    remedy = f"A resolution of {decimal_text(coarser)} fits."
    if _fits(column, step, MAX_STREAM_SPAN - 1):
        remedy += " Or leave out --sample-min and --sample-max, and the range is picked to suit."
    raise Error(
        f"{_runs(name, column)}, which is more than the range's {steps:,} steps of "
        f"{decimal_text(step)}.\n{remedy}"
    )


def _little_room(name: str, column: Column, step: Decimal, zero: int, least: int, most: int) -> str:
    span = ChannelField(name=name, resolution=step, zero=zero * step).span(least, most)
    return (
        f"{_runs(name, column)}, and its field holds only {span}. The device clamps readings "
        "beyond that; a coarser --resolution leaves more room."
    )
