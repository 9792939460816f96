"""Fields: the name, unit and resolution of each channel of a stream.

A channel's value is ``zero + sample * resolution``. Both numbers are exact decimals, so a value
has one spelling, and a design one fingerprint, on every machine.
"""

import numbers
import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PlainSerializer, WithJsonSchema

from .._base.arrays import HUGE, Array, Floats, Ints, as_array, bounded
from .._base.errors import Error, KeyedError
from .._base.limits import (
    MAX_FIELD_DECIMALS,
    MAX_FIELD_DIGITS,
    MAX_FIELD_NAME,
    MAX_FIELD_UNIT,
    MAX_STREAM_CHANNELS,
)
from .._base.model import Model, read_with
from .._base.scalars import decimal_number, truth
from .._base.text import counted, quoted


def decimal_text(number: Decimal) -> str:
    """Writes a number in plain digits, with no exponent and no zeros after its last decimal."""
    text = f"{number:f}"
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def _text(value: object, key: str, longest: int) -> str:
    if not isinstance(value, str):
        raise KeyedError(f"{key} must be text, not {quoted(value)}.")
    text = " ".join(value.split())
    if len(text) > longest:
        raise KeyedError(f"{key} may have {longest} characters, not {len(text)}.")
    if re.search(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", text):
        raise KeyedError(f"{key} holds a control code, or is not valid Unicode text.")
    return text


def _name(value: object, key: str) -> str:
    if name := _text(value, key, MAX_FIELD_NAME):
        return name
    raise KeyedError(f"{key} is empty.")


def _decimal(value: object, key: str) -> Decimal:
    """Reads a number as it was typed: the float 0.1 is one tenth."""
    if isinstance(value, Decimal):
        number = value if value.is_finite() else None
    elif isinstance(value, float | np.floating):
        number = Decimal(str(value)) if np.isfinite(value) else None
    else:
        number = decimal_number(value, key, whole=False)
    if number is None:
        raise KeyedError(f"{key} must be a number, such as 0.01, not {quoted(value)}.")
    if number and number.adjusted() >= MAX_FIELD_DIGITS:
        raise KeyedError(f"{key} must be below 1e{MAX_FIELD_DIGITS} in size. Use a larger unit.")
    if number and number.adjusted() < -MAX_FIELD_DECIMALS:
        raise KeyedError(f"{key} may have {MAX_FIELD_DECIMALS} decimals. Use a smaller unit.")
    exact = Decimal(decimal_text(number)) if number else Decimal(0)
    digits = min(MAX_FIELD_DIGITS, exact.adjusted() + 1 + MAX_FIELD_DECIMALS)
    rounded = Decimal(f"{exact:.{digits - 1}e}")
    if rounded != exact:
        raise KeyedError(
            f"{key} may have {MAX_FIELD_DIGITS} significant digits and {MAX_FIELD_DECIMALS} "
            f"decimals, but is {quoted(value)}.\nUse {key}: {decimal_text(rounded)}"
        )
    return exact


def _resolution(value: object, key: str) -> Decimal:
    resolution = _decimal(value, key)
    if resolution <= 0:
        raise KeyedError(
            f"{key} must be above 0, not {quoted(value)}. It is the value of one step of a "
            "sample, such as 0.01."
        )
    return resolution


def _plain_number(number: Decimal) -> int | float:
    return int(number) if number == int(number) else float(number)


_AS_NUMBER = PlainSerializer(_plain_number)


class ChannelField(Model):
    """What the samples of one channel measure.

    >>> pressure = ChannelField(name="pressure", unit="hPa", resolution=0.02, zero=1000)
    >>> pressure.to_samples([1013.26, 999.9]).tolist()
    [663, -5]
    >>> pressure.texts([663, -5])
    ['1013.26', '999.90']
    """

    name: Annotated[str, Field(min_length=1, max_length=MAX_FIELD_NAME), read_with(_name)] = Field(
        description="What the channel measures. It names the column and the C macros."
    )
    unit: Annotated[str, Field(max_length=MAX_FIELD_UNIT), read_with(_text, MAX_FIELD_UNIT)] = (
        Field(default="", description="The unit of its values, as free text.")
    )
    resolution: Annotated[
        Decimal,
        read_with(_resolution),
        _AS_NUMBER,
        WithJsonSchema({"type": "number", "exclusiveMinimum": 0}),
    ] = Field(description="The value of one step of a sample.")
    zero: Annotated[
        Decimal, read_with(_decimal), _AS_NUMBER, WithJsonSchema({"type": "number"})
    ] = Field(default_factory=Decimal, description="The value of sample 0. It is 0 by default.")
    exact: Annotated[bool, read_with(truth)] = Field(
        default=False,
        description="Each packet gives this channel's true samples, as a flag or a counter needs.",
    )

    def _unused_keys(self) -> tuple[str, ...]:
        return () if self.exact else ("exact",)

    @property
    def decimals(self) -> int:
        """The digits after the point that write every value exactly."""
        return max(_decimals(self.resolution), _decimals(self.zero))

    @property
    def scaled(self) -> tuple[int, int]:
        """The resolution and the zero times ``10**decimals``, which makes both whole."""
        scale = 10**self.decimals
        return int(Fraction(self.resolution) * scale), int(Fraction(self.zero) * scale)

    def most_steps(self, sample_min: int, sample_max: int) -> int:
        """Gives a bound on the size of the field's values, in steps of its resolution."""
        resolution, zero = self.scaled
        return abs(zero) // resolution + max(abs(sample_min), abs(sample_max))

    def to_samples(self, values: ArrayLike) -> Ints:
        """The nearest sample to each finite value, not clamped. A tie goes up, as in the C."""
        resolution, zero = map(float, self.scaled)
        with np.errstate(over="ignore"):
            scaled = np.asarray(values, dtype=np.float64) * float(10**self.decimals)
            # A decimal tie such as 16.025 can lie just below the tie as a float.
            scaled += np.where(np.isinf(scaled), 0, np.abs(scaled) * 2.0**-52)
        samples = np.floor((scaled - zero) / resolution + 0.5)
        return np.asarray(np.clip(samples, -HUGE, HUGE), dtype=np.int64)

    def to_values(self, samples: ArrayLike) -> Floats:
        """The value of each sample. Up to 15 digits, it is the float nearest to the decimal."""
        resolution, zero = map(float, self.scaled)
        scaled = zero + np.asarray(samples, dtype=np.float64) * resolution
        return np.asarray(scaled / float(10**self.decimals))

    def texts(self, samples: ArrayLike) -> list[str]:
        """The exact value of each sample, with `decimals` digits after the point."""
        resolution, zero = self.scaled
        decimals = self.decimals
        return [_fixed(zero + n * resolution, decimals) for n in np.ravel(samples).tolist()]

    def amount(self, count: int) -> str:
        """Writes a difference of ``count`` sample units as an exact value, with the unit."""
        decimals = _decimals(self.resolution)
        steps = int(Fraction(self.resolution) * 10**decimals * int(count))
        return f"{_fixed(steps, decimals)} {self.unit}".rstrip()

    def span(self, sample_min: int, sample_max: int) -> str:
        """Writes the range of values that a range of samples covers, with the unit."""
        least, most = self.texts([sample_min, sample_max])
        return f"{least} to {most} {self.unit}".rstrip()


Fields = tuple[ChannelField, ...]


def _decimals(number: Decimal) -> int:
    return len(decimal_text(number).partition(".")[2])


def _fixed(scaled: int, decimals: int) -> str:
    """Writes ``scaled / 10**decimals`` exactly, with ``decimals`` digits after the point."""
    if not decimals:
        return str(scaled)
    digits = str(abs(scaled)).zfill(decimals + 1)
    sign = "-" if scaled < 0 else ""
    return f"{sign}{digits[:-decimals]}.{digits[-decimals:]}"


def macro_name(name: str, channel: int) -> str:
    """Turns a field's name into the form that it has in the names of C macros.

    >>> macro_name("Température (air)", 0), macro_name("湿度", 1)
    ('TEMPERATURE_AIR', 'CHANNEL_1')
    """
    letters = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    words = "_".join(re.findall("[A-Za-z0-9]+", letters)).upper()
    return words if re.search("[A-Z]", words) else f"CHANNEL_{channel}"


def read_fields(entries: object) -> Fields:
    """Reads the ``fields`` of a design from a list of mappings. Each error names its field."""
    if not isinstance(entries, list | tuple) or not entries:
        found = "an empty one" if isinstance(entries, list | tuple) else quoted(entries)
        raise KeyedError(
            f"fields must be a list with one entry for each channel, not {found}.\n"
            "Write each as in: - {name: temperature, unit: C, resolution: 0.01}",
            "fields",
        )
    if len(entries) > MAX_STREAM_CHANNELS:
        raise KeyedError(
            f"fields has {len(entries)} entries, but a stream has at most "
            f"{MAX_STREAM_CHANNELS} channels.",
            "fields",
        )
    fields = tuple(_read_field(entry, channel) for channel, entry in enumerate(entries))
    _check_distinct(fields)
    return fields


def _read_field(entry: object, channel: int) -> ChannelField:
    if isinstance(entry, ChannelField):
        return entry
    if not isinstance(entry, Mapping):
        raise KeyedError(
            f"the field of channel {channel} must be a mapping, not {quoted(entry)}.\n"
            "Write it as in: {name: temperature, unit: C, resolution: 0.01}",
            "fields",
            channel,
        )
    name = entry.get("name")
    named = isinstance(name, str) and name.strip()
    which = f"field {quoted(name)}" if named else f"the field of channel {channel}"
    keys = {str(key): value for key, value in entry.items()}
    for key, value in keys.items():
        if value is None and key[:1].isdigit():  # YAML ends an entry at the comma of 0,01
            fault = f"a comma stands before {quoted(key)}. In braces, write a decimal point."
            raise KeyedError(f"{which}: {fault}", "fields", channel)
    try:
        return ChannelField(**keys)
    except KeyedError as error:
        raise KeyedError(f"{which}: {error}", "fields", channel) from None


def _check_distinct(fields: Fields) -> None:
    by_name: dict[str, ChannelField] = {}
    by_macro: dict[str, ChannelField] = {}
    for channel, field in enumerate(fields):
        macro = macro_name(field.name, channel)
        if field.name in by_name:
            fault = f"two fields are named {quoted(field.name)}."
        elif macro in by_macro:
            names = f"{quoted(by_macro[macro].name)} and {quoted(field.name)}"
            fault = f"the fields {names} would both be {macro} in the names of C macros."
        else:
            by_name[field.name] = by_macro[macro] = field
            continue
        raise KeyedError(f"{fault} Rename one of them.", "fields", channel)


def values_of(fields: Fields | None, samples: ArrayLike, marker: int | None = None) -> Floats:
    """Converts samples to values in their fields' units. The last axis is the channels.

    The sample ``marker`` is a missing reading, and gives NaN.
    """
    array = bounded(as_array(samples, "samples"), "samples")
    values = [field.to_values(column) for field, column in _by_field(fields, array, "samples")]
    return np.where(array == marker, np.nan, np.stack(values, axis=-1).reshape(array.shape))


def samples_of(
    fields: Fields | None,
    values: ArrayLike,
    sample_min: int,
    sample_max: int,
    missing: bool = False,
) -> Ints:
    """Converts values to samples, and warns if it clamps any. The last axis is the channels.

    With ``missing``, NaN gives ``sample_min``, and every number a sample above that.
    """
    least = sample_min + missing
    array = as_array(values, "values")
    if array.dtype.kind == "O" and not all(isinstance(v, numbers.Number) for v in array.flat):
        raise Error("values must be real numbers.")
    columns = []
    for field, column in _by_field(fields, array.astype(np.float64), "values"):
        is_present = ~np.isnan(column)
        if np.isinf(column).any() or not (missing or is_present.all()):
            found = column[np.isinf(column)][0] if np.isinf(column).any() else "nan"
            remedy = "" if np.isinf(column).any() else " Use a design with missing: true."
            raise Error(
                f"field {quoted(field.name)}: a value is {found}, which has no sample.{remedy}"
            )
        samples = np.full(len(column), least, dtype=np.int64)
        samples[is_present] = field.to_samples(column[is_present])
        if beyond := int(np.count_nonzero((samples < least) | (samples > sample_max))):
            warnings.warn(
                f"field {quoted(field.name)}: clamped {counted(beyond, 'value')} to its range, "
                f"{field.span(least, sample_max)}.",
                stacklevel=3,
            )
        columns.append(np.where(is_present, samples.clip(least, sample_max), sample_min))
    return np.stack(columns, axis=-1).reshape(array.shape)


def _by_field(
    fields: Sequence[ChannelField] | None, array: Array, what: str
) -> list[tuple[ChannelField, Array]]:
    """Pairs each field with its column of the array. A single channel needs no channel axis."""
    if not fields:
        raise Error("this design has no fields, so its samples have no values in a unit.")
    if len(fields) > 1 and array.shape[-1:] != (len(fields),):
        raise Error(
            f"{what} must have one entry for each of the {len(fields)} fields on the last axis; "
            f"the shape is {array.shape}."
        )
    return list(zip(fields, array.reshape(-1, len(fields)).T, strict=True))
