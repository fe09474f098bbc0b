"""The stored proof with which a bridge begins, for tests that are about something else."""

from ldws_ros.actuation.proof import EXACT
from ldws_ros.actuation.proof_file import ProofFile
from ldws_ros.settings import load_settings
from ldws_ros.signals.signal_map import load_signal_map


def proven(folder, signals, values):
    """The parameters, and one more that names the proof's file."""
    values = {**values, "steering.proof_file": str(folder / "proof.yaml")}
    ProofFile(load_settings(values=values), wiring=load_signal_map(str(signals)).wiring).keep(EXACT)
    return values
