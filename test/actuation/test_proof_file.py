from dataclasses import replace

import pytest

from ldws_ros import Actuator, InputError, Pipeline, VehicleState, load_settings
from ldws_ros.actuation.comparison import Ratio
from ldws_ros.actuation.proof import Evidence
from ldws_ros.actuation.proof_file import ProofFile
from ldws_ros.interfaces import Proof

SEEN = Evidence(Ratio(0.9, 0.25), Ratio(1.0, 0.5))


@pytest.fixture
def path(tmp_path):
    ProofFile(load_settings(), tmp_path / "proof.yaml", "a map").keep(SEEN)
    return tmp_path / "proof.yaml"


def test_k15_the_proof_is_kept_until_it_is_lost(path):
    again = ProofFile(load_settings(values={"warning.setting": "late"}), path, "a map")
    assert again.evidence == SEEN
    again.keep(None)
    assert not path.exists()


@pytest.mark.parametrize(
    ("values", "wiring"),
    [({"steering.ratio": 16}, "a map"), ({"camera.mirrored": True}, "a map"), ({}, "another map")],
)
def test_k15_another_set_up_drops_the_proof_for_good(path, values, wiring):
    changed = ProofFile(load_settings(values=values), path, wiring)
    assert (changed.evidence, "prove itself anew" in changed.notice) == (None, True)
    assert ProofFile(load_settings(), path, "a map").evidence is None


def test_a_proof_without_evidence_of_the_speed_is_kept_as_that(path):
    ProofFile(load_settings(), path, "a map").keep(SEEN._replace(speed=Ratio()))
    assert ProofFile(load_settings(), path, "a map").evidence.speed.high > 10


@pytest.mark.parametrize("damage", [("format", "form"), ("0.25", "-1"), ("0.25", "nan"), ("speed", "pace")])
def test_a_file_that_is_no_proof_proves_nothing_and_is_left_alone(path, damage):
    path.write_text(text := path.read_text().replace(*damage))
    damaged = ProofFile(load_settings(), path, "a map")
    assert (damaged.evidence, str(path) in damaged.warning) == (None, True)
    damaged.keep(SEEN)
    assert path.read_text() == text
    with pytest.raises(InputError, match=r"steering\.proof_file"):
        Pipeline(load_settings(values={"steering.proof_file": str(path)}))


def test_k15_the_pipeline_takes_up_a_named_proof_and_a_replay_leaves_it_alone(tmp_path):
    settings = load_settings(values={"steering.proof_file": str(tmp_path / "proof.yaml")})
    ProofFile(settings).keep(SEEN)
    Pipeline(replace(settings, steering=replace(settings.steering, ratio=20.0)), open_loop=True)
    pipeline = Pipeline(settings)
    pipeline.on_vehicle_state(VehicleState(1.0, speed=25.0, actuator=Actuator.OK))
    pipeline.tick(1.0)
    assert pipeline.proof.state is Proof.PROVEN
