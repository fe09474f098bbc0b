"""How a parameter is defined. The one definition yields validation, the ROS declaration and the reference page."""

from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

from ldws_ros.util.errors import InputError

Value = bool | int | float | str
_V = TypeVar("_V", bool, int, float, str)

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


@dataclass(frozen=True)
class Definition:
    default: Value
    description: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()

    @property
    def allowed(self) -> str:
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, str):
            return "text"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.limits[0]:g} to {self.limits[1]:g} {self.unit}".strip() if self.limits else kind

    def parse(self, name: str, raw: object) -> Value:
        """Converts text, or a value of another type, to the parameter's type, and checks it."""
        value = self._convert(str(raw).strip()) if isinstance(raw, Value) else None
        if value is None:
            hint = " (write decimals with a point)" if self.limits and isinstance(raw, str) and "," in raw else ""
            if "\ufffd" in str(raw):
                hint = " (save the file as UTF-8)"
            raise InputError(f"{name} is {raw!r}, but must be {self.allowed}{hint}")
        return value

    def _convert(self, text: str) -> Value | None:
        if self.choices:
            return text.lower() if text.lower() in self.choices else None
        if isinstance(self.default, str):
            return None if "\ufffd" in text else text
        if isinstance(self.default, bool):
            return _TRUTHS.get(text.lower())
        try:
            number = float(text.replace("\u2212", "-"))
        except ValueError:
            return None
        low, high = self.limits or (-1e15, 1e15)
        if not low <= number <= high:
            return None
        if isinstance(self.default, int):
            return int(number) if number.is_integer() else None
        return number


def parameter(
    default: _V,
    description: str,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
) -> _V:
    definition = Definition(default, description, unit, limits, choices)
    made: Any = field(default=default, metadata={"definition": definition})
    return cast(_V, made)
