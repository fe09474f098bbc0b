"""The proof that holds now, for the node that makes the commands."""

from math import inf

from ldws_ros.actuation.limiter import UNKNOWN_GAIN
from ldws_ros.actuation.proof import USUAL_GAIN
from ldws_ros.interfaces import Proof, SteeringProof, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.settings import Settings
from ldws_ros.vehicle.actuator import is_closed_loop
from ldws_ros.watchdog import FAILURE_GAP

_ADVICE = SteeringProof(0.0, Proof.PROVEN, largest_gain=USUAL_GAIN)
_NONE = SteeringProof(0.0, Proof.UNKNOWN, Reason.WAITING_FOR_INPUT, "steering_proof: no message", UNKNOWN_GAIN)


class Authority:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._proof, self._heard_at = _NONE, -inf

    def on_proof(self, proof: SteeringProof, now: float) -> None:
        self._proof, self._heard_at = proof, now

    def proof(self, vehicle: VehicleState, now: float) -> SteeringProof:
        """Commands that steer nothing need none."""
        if abs(now - self._heard_at) <= FAILURE_GAP:
            return self._proof
        return _NONE if is_closed_loop(vehicle, self._settings) else _ADVICE
