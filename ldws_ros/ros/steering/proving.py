"""Runs the steering's proof in the bridge node: publishes it, and keeps it between runs."""

import math

from ldws_ros.actuation.guard import ActuatorGuard
from ldws_ros.actuation.proof import EXACT, Prover
from ldws_ros.actuation.proof_file import ProofFile
from ldws_ros.actuation.witnesses import Witnesses
from ldws_ros.interfaces import LkasStatus, Proof, SteeringCommand, SteeringProof, VehicleState
from ldws_ros.ros.base import StageNode
from ldws_ros.settings import Settings
from ldws_ros.signals.signal_map import steers_simulator, wiring_of

_IDLE_PERIOD = 0.15  # s between messages while nothing steers and the proof's state stays the same


class Proving:
    def __init__(self, node: StageNode, witnesses: Witnesses, guard: ActuatorGuard | None) -> None:
        self._node, self._guard = node, guard
        # The simulated vehicle begins with its proof, as in the test procedures, and leaves a real one's alone.
        is_simulated, wiring = steers_simulator(node.settings), wiring_of(node.settings)
        path = node.state_file("steering_proof.yaml")
        self._file = ProofFile(Settings()) if is_simulated else ProofFile(node.settings, path, wiring)
        self._prover = Prover(node.settings, witnesses, EXACT if is_simulated else self._file.evidence)
        self._publish = node.output("steering_proof", diagnosed=False)
        self._sent, self._is_steering = SteeringProof(-math.inf), False
        node.diagnostics.add_checks(proof_file=lambda _: self._file.warning)
        if self._file.notice:
            node.get_logger().info(self._file.notice)

    def on_vehicle_state(self, state: VehicleState, now: float) -> None:
        self._prover.on_vehicle_state(state, now)
        proof, sent = self._prover.judge(now), self._sent
        if self._guard:
            self._guard.on_proof(proof)
        is_news = (proof.state, proof.reason) != (sent.state, sent.reason)
        is_news |= self._is_steering and (not proof.state.is_proven or proof.largest_gain != sent.largest_gain)
        if is_news or not 0.0 <= now - sent.stamp < _IDLE_PERIOD:
            self._sent = proof
            self._publish(proof)
        if proof.state is Proof.PROVEN and sent.state.is_pending:
            self._node.get_logger().info("The steering has proven itself, and gets its full authority.")
        if not self._is_steering:  # writing can take longer than a command is valid
            self._file.keep(self._prover.worth_keeping)

    def on_lkas_status(self, status: LkasStatus, now: float) -> None:
        self._prover.on_lkas_status(status, now)

    def finish(self) -> None:
        self._file.keep(self._prover.worth_keeping)

    def on_command(self, command: SteeringCommand, now: float) -> None:
        self._is_steering = command.active
        self._prover.on_command(command, now)
