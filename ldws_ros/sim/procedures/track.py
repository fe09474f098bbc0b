"""The user's choices for the test track and the true vehicle, which the stack is not told."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ldws_ros.camera.lens_source import LensSource
from ldws_ros.camera.model import Lens
from ldws_ros.settings import Settings, with_values
from ldws_ros.sim.catalogue import staged
from ldws_ros.sim.scenario import Scenario
from ldws_ros.util.errors import InputError

_PHYSICAL = ("vehicle.", "steering.", "camera.")


@dataclass(frozen=True)
class Track:
    paint_width: float | None = None
    true_values: Mapping[str, object] = field(default_factory=dict)  # where reality differs from the settings

    def true_settings(self, settings: Settings) -> Settings:
        for name in self.true_values:
            if not name.startswith(_PHYSICAL):
                raise InputError(f"{name} has no true value: only vehicle.*, steering.* and camera.* have one")
        return with_values(settings, self.true_values)

    def staged(self, settings: Settings, scenario: Scenario, own_markings: bool = False) -> Scenario:
        """Applies `sim.marking` and `sim.condition` too. The lane keeps the width that the procedure chose."""
        true, lane_width = self.true_settings(settings), scenario.road.lane_width
        scenario = staged(scenario, "" if own_markings else settings.sim.marking, paint_width=self.paint_width)
        scenario = replace(scenario, road=replace(scenario.road, lane_width=lane_width))
        told, real, errors = settings.steering, true.steering, scenario.steering
        errors = replace(
            errors,
            gain=errors.gain * told.ratio / real.ratio,
            offset=errors.offset + math.radians(told.offset_deg - real.offset_deg) / real.ratio,
        )
        scenario = replace(scenario, true_settings=true, lens=lens_of(true), steering=errors)
        return staged(scenario, condition=settings.sim.condition)


def lens_of(settings: Settings) -> Lens:
    """The simulated camera's lens. A calibrated one is scaled to `sim.image_width` and keeps its aspect ratio."""
    width = settings.sim.image_width
    lenses = LensSource(settings.camera)
    lens = lenses.calibrated
    return lenses.for_image(width, round(lens.height * width / lens.width) if lens else settings.sim.image_height)
