"""The whole stack in one process: the objects that the nodes run, wired as the topics wire them."""

from dataclasses import dataclass, replace
from math import inf

from ldws_ros.actuation.proof import Evidence, Prover
from ldws_ros.actuation.proof_file import ProofFile
from ldws_ros.camera.model import Lens
from ldws_ros.estimation.estimator import LateralEstimator
from ldws_ros.estimation.response_file import ResponseFile
from ldws_ros.hmi.interface import DriverInterface
from ldws_ros.interfaces import (
    HmiStatus,
    LaneLines,
    LanePoints,
    LateralState,
    LdwsStatus,
    LkasStatus,
    SteeringCommand,
    SteeringProof,
    VehicleState,
)
from ldws_ros.keeping.lane_keeping import COMMAND_PERIOD, LaneKeeping
from ldws_ros.perception.lane_perception import LanePerception
from ldws_ros.settings import Settings
from ldws_ros.signals.checks.motion_check import MotionCheck
from ldws_ros.standards.monitor import StandardsMonitor
from ldws_ros.util.arrays import Image
from ldws_ros.util.errors import InputError
from ldws_ros.vehicle.actuator import is_closed_loop
from ldws_ros.warning.departure_warning import DepartureWarning


@dataclass(frozen=True, slots=True)
class Outputs:
    """The newest value on each topic."""

    vehicle: VehicleState
    lanes: LaneLines
    lateral: LateralState
    warning: LdwsStatus
    command: SteeringCommand
    lkas: LkasStatus
    hmi: HmiStatus


class Pipeline:
    """Feed it in order of time. `now` is when an input arrives, which is its stamp unless given."""

    def __init__(
        self,
        settings: Settings,
        lens: Lens | None = None,
        open_loop: bool = False,
        bridge_check: MotionCheck | None = None,
        evidence: Evidence | None = None,
    ) -> None:
        """Pass `bridge_check` if a bridge has already checked the vehicle states. Otherwise they are checked here.

        `evidence` is the steering's proof from an earlier run.
        """
        if open_loop:
            settings = replace(settings, bridge=replace(settings.bridge, actuate=False))
        self._settings = settings
        self._check, self._is_bridged = bridge_check or MotionCheck(settings), bool(bridge_check)
        is_vehicle = not (open_loop or bridge_check)  # a replay or a simulation must not touch the vehicle's files
        self.proof_file = ProofFile(settings if is_vehicle else Settings())
        self._response_file = ResponseFile(settings if is_vehicle else Settings())
        if warning := self.proof_file.warning or self._response_file.file.warning:
            raise InputError(warning)
        self.prover = Prover(settings, self._check.witnesses, evidence or self.proof_file.evidence)
        self.proof = SteeringProof(0.0)
        self.perception = LanePerception(settings, lens)
        self.estimator = LateralEstimator(settings)
        self.warning = DepartureWarning(settings)
        self.keeping = LaneKeeping(settings, self._response_file.response)
        self.hmi = DriverInterface(settings)
        self.monitor = StandardsMonitor(settings, open_loop)
        self._stepped_at = -inf
        self._vehicle = VehicleState(0.0, valid=False)
        self._lanes = LaneLines(0.0, valid=False)
        self._lateral = LateralState(0.0, valid=False)
        self._warning = LdwsStatus(0.0)
        self._command = SteeringCommand(0.0)
        self._lkas = LkasStatus(0.0)
        self._hmi = HmiStatus(0.0)

    @property
    def outputs(self) -> Outputs:
        return Outputs(self._vehicle, self._lanes, self._lateral, self._warning, self._command, self._lkas, self._hmi)

    def on_vehicle_state(self, state: VehicleState, now: float | None = None) -> None:
        now = state.stamp if now is None else now
        self._vehicle = state = state if self._is_bridged else self._check.screen_state(state, now)
        for stage in (self.perception, self.estimator, self.warning, self.keeping, self.hmi, self.monitor, self.prover):
            stage.on_vehicle_state(state, now)

    def on_image(self, stamp: float, image: Image, now: float | None = None) -> Outputs:
        now = stamp if now is None else now
        if self.perception.is_overtaken(stamp, now):
            return self.outputs
        lanes = self.perception.on_image(stamp, image, now)
        return self.on_lanes(lanes, now, self.perception.points if lanes.valid else None)

    def on_lanes(self, lanes: LaneLines, now: float, points: LanePoints | None = None) -> Outputs:
        self._lanes = lanes
        self._check.on_lanes(lanes, now)
        state = self.estimator.on_lanes(lanes, now, points)
        for stage in (self.warning, self.keeping):
            stage.on_road(self.estimator.road, now)
        return self.on_lateral_state(state, now)

    def on_lateral_state(self, state: LateralState, now: float) -> Outputs:
        self._lateral = state
        for stage in (self.keeping, self.hmi, self.monitor):
            stage.on_lateral_state(state, now)
        self._share_warning(self.warning.on_lateral_state(state, now), now)
        self._step(now)
        return self.outputs

    def tick(self, now: float) -> None:
        """Does what the nodes' timers do. Call it between frames, as often as you like."""
        if now - self._stepped_at < COMMAND_PERIOD - 1e-6:
            return
        if lanes := self.perception.tick(now):
            self.on_lanes(lanes, now)
            return
        if status := self.warning.tick(now):
            self._share_warning(status, now)
        self._step(now)

    def _share_warning(self, status: LdwsStatus, now: float) -> None:
        self._warning = status
        for stage in (self.keeping, self.hmi, self.monitor):
            stage.on_warning(status, now)

    def _step(self, now: float) -> None:
        self._stepped_at = now
        is_steered = is_closed_loop(self._vehicle, self._settings)
        if is_steered:
            self.proof = self.prover.judge(now)
            self.keeping.on_proof(self.proof, now)
        self._command, self._lkas = self.keeping.step(now)
        if is_steered:
            self.prover.on_command(self._command, now)
            if not self._command.active:
                self.proof_file.keep(self.prover.worth_keeping)
                self._response_file.keep(self.keeping.vehicle)
        for listener in (self._check, self.prover, self.warning, self.hmi, self.monitor):
            listener.on_lkas_status(self._lkas, now)
        self.monitor.on_command(self._command, now)
        self._hmi = self.hmi.step(now)
        for watcher in (self.keeping, self.monitor):
            watcher.on_hmi_status(self._hmi, now)
