"""What the models of the design and of the table file share."""

from collections.abc import Callable
from typing import Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_serializer,
)

from .errors import KeyedError
from .text import quoted, suggestion


def read_with(reader: Callable[..., object], *limits: object) -> BeforeValidator:
    """A validator that calls ``reader(value, key, *limits)``."""

    def validate(value: object, info: ValidationInfo) -> object:
        return reader(value, info.field_name, *limits)

    return BeforeValidator(validate)


class Model(BaseModel):
    """A frozen mapping that reports its first fault as one `KeyedError`. None means "not given"."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __init__(self, /, **values: Any) -> None:
        for key in values:
            if key not in type(self).model_fields:
                raise KeyedError(self._unknown(key), key)
        try:
            super().__init__(**{key: value for key, value in values.items() if value is not None})
        except ValidationError as error:
            raise _first_fault(error) from None

    def _unused_keys(self) -> tuple[str, ...]:
        """The keys that files leave out, so that an earlier release can still open them."""
        return ()

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        unused = self._unused_keys()
        return {key: value for key, value in dump(self).items() if key not in unused}

    @classmethod
    def _unknown(cls, key: str) -> str:
        return f"unknown key {quoted(key)}. {suggestion(key, cls.model_fields)}"


def _first_fault(error: ValidationError) -> KeyedError:
    fault = error.errors()[0]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, KeyedError):
        return cause
    key = str(fault["loc"][0])
    if fault["type"] == "missing":
        return KeyedError(f"{key} is missing.", key)
    wanted = fault["msg"].replace("Input should", "must")
    return KeyedError(f"{key} {wanted}, not {quoted(fault['input'])}.", key)
