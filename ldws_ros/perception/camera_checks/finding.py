"""What a check of the camera has found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from ldws_ros.perception.lane_perception import SeenFrame
from ldws_ros.settings.schema import Value


@dataclass(frozen=True)
class Finding:
    fault: str  # a sentence without its full stop
    values: Mapping[str, Value] = field(default_factory=dict)  # the parameters that mend it
    remark: str = ""
    is_for_restart: bool = True  # a recording gives better results if it is run again with them

    @property
    def assignments(self) -> str:
        return " and ".join(f"{name}={str(value).lower()}" for name, value in self.values.items())

    def notice(self, is_applied: bool = False) -> str:
        cure = f": set {self.assignments}" * bool(self.values) + ", as was done here" * is_applied
        return f"{self.fault}{cure}. {self.remark}".strip()


class Check(Protocol):
    finding: Finding | None

    def watch(self, frame: SeenFrame) -> None: ...
