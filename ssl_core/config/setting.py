"""How a setting is declared, and how a value for it is checked."""

import math
from dataclasses import dataclass, field
from typing import Any

from ssl_core.config.yaml_file import suggest
from ssl_core.errors import InputError

Span = tuple[float, float]
Value = bool | int | float | str | Span


@dataclass(frozen=True)
class Setting:
    """Its type is that of its default."""

    default: Value
    meaning: str
    low: float = 0
    high: float = 1e6
    choices: tuple[str, ...] = ()
    fixed: str = ""  # why it cannot change while running, if it cannot

    def parse(self, key: str, value: object) -> Value:
        """The value as this setting's type, whether it comes as text, from YAML or from ROS."""
        text = str(value).strip()
        if isinstance(self.default, bool):
            if text.lower() not in ("true", "false"):
                raise InputError(f"{key} must be true or false, not '{text}'")
            return text.lower() == "true"
        if isinstance(self.default, tuple):
            return self._span(key, value)
        if isinstance(self.default, str):
            if self.choices and text not in self.choices:
                raise InputError(f"{key} cannot be '{text}'; {suggest(text, self.choices)}")
            return text
        try:
            number = type(self.default)(text)
        except ValueError:
            number = math.nan
        if not self.low <= number <= self.high:
            kind = "a whole number" if isinstance(self.default, int) else "a number"
            raise InputError(f"{key} must be {kind} from {self.low:g} to {self.high:g}, not '{text}'")
        return number

    def _span(self, key: str, value: object) -> Span:
        try:
            ends: Any = value.strip("[]() ").split(",") if isinstance(value, str) else value
            first, last = map(float, ends)
        except (TypeError, ValueError):
            first = last = math.nan
        if not self.low <= first <= last <= self.high:
            limits = f"from {self.low:g} to {self.high:g}"
            raise InputError(f"{key} must be two numbers {limits}, the lower first, not '{value}'")
        return first, last


def setting(default: Value, meaning: str, **limits: Any) -> Any:
    """A dataclass field that is also a `--set` key and a ROS parameter."""
    return field(default=default, metadata={"setting": Setting(default, meaning, **limits)})
