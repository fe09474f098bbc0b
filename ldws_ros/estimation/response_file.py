"""Keeps what the vehicle filter has learned between runs, for as long as the parameters stay the same."""

from pathlib import Path

import numpy as np

from ldws_ros.estimation.vehicle_filter import LEAST, MOST, PRIORS, RESPONSE, Response, VehicleFilter
from ldws_ros.settings import Settings
from ldws_ros.settings.learned_file import STEERING_SET_UP, LearnedFile

FORMAT = "ldws_ros vehicle response 1"
CHANGE = 0.5  # share of each prior's std by which load, tyres and speed may have changed the response since
_NAMES = ("offset", "gain", "lag", "actuator_lag")
_CHANGES = CHANGE * np.array([PRIORS[RESPONSE.start + index].std for index in range(len(_NAMES))])


class ResponseFile:
    def __init__(self, settings: Settings, automatic: Path | None = None, wiring: str = "") -> None:
        """`automatic` is the place for `lkas.response_file: auto`. `wiring` describes the signal map."""
        set_up = [*map(settings.value, STEERING_SET_UP), wiring]
        self.file = LearnedFile(settings, "lkas.response_file", automatic, FORMAT, set_up)
        self.response = self.file.load(_parsed)
        self._kept = self._seen = self.response

    def keep(self, vehicle: VehicleFilter) -> None:
        """Cheap unless there is news."""
        if not self.file.path or (response := vehicle.settled_response) is self._seen:
            return
        self._seen, stds = response, np.sqrt(np.abs(response.covariance.diagonal()))
        if self._kept and (np.abs(response.values - self._kept.values) < _CHANGES / 2).all():
            return
        if (stds < _CHANGES).any():
            self._kept = response
            entries = zip(_NAMES, response.values.round(6).tolist(), stds.round(6).tolist(), strict=True)
            self.file.save({name: {"value": value, "std": std} for name, value, std in entries})


def _parsed(document: dict[str, dict[str, float]]) -> Response:
    values, stds = (np.array([float(document[name][key]) for name in _NAMES]) for key in ("value", "std"))
    if not ((values >= LEAST) & (values <= MOST) & (stds >= 0.0)).all():
        raise ValueError("a value is out of range")
    return Response(values, np.diag(np.minimum(np.hypot(stds, _CHANGES), _CHANGES / CHANGE) ** 2))
