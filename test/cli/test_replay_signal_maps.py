import pytest
from replay_samples import CAMERA, MOUNT, START, Messages, column, drift, rows_of, write_folder
from vendor_types import vendor_message, vendor_store

from ldws_ros.interfaces import Actuator, TurnSignal, VehicleState
from ldws_ros.messages import decode
from ldws_ros.recordings.playback import open_playback
from ldws_ros.ros.graph import describe_graph
from ldws_ros.settings.node_names import BRIDGE


def write_autoware(path, turn):
    """Only the bag itself holds these types' definitions."""
    messages = Messages()
    messages.store = vendor_store()
    items = [item for item in messages.drive() if item[1] == CAMERA]
    for moment in drift():
        time, state = START + moment.time, moment.state
        stamp = vendor_store().types["builtin_interfaces/msg/Time"](**vars(messages.encoder.time(time)))
        reports = {
            ("velocity", "Velocity"): {
                "header__stamp": stamp,
                "longitudinal_velocity": state.speed,
                "heading_rate": state.yaw_rate,
            },
            ("turn_indicators", "TurnIndicators"): {"stamp": stamp, "report": turn},
        }
        for (topic, kind), values in reports.items():
            message = vendor_message(f"autoware_vehicle_msgs/msg/{kind}Report", **values)
            items.append((time, f"/vehicle/status/{topic}_status", message))
    return messages.write(path, items)


@pytest.fixture(scope="module")
def signalling_left(tmp_path_factory):
    return write_autoware(tmp_path_factory.mktemp("autoware") / "bag", turn=2)


@pytest.mark.slow
def test_a_preset_or_the_configured_map_gives_a_bags_signals(ldws, tmp_path, signalling_left):
    unsignalled = write_autoware(tmp_path / "bag", turn=1)
    (tmp_path / "car.yaml").write_text("preset: autoware\noutput: preset")
    for bag, choice, warnings in (
        (unsignalled, ("--signals", "autoware"), {"none", "left"}),
        (signalling_left, ("--set", f"bridge.signals={tmp_path / 'car.yaml'}"), {"none"}),
    ):
        status, _, said = ldws("replay", bag, "--out", tmp_path / "out", "--force", *MOUNT, *choice)
        assert status == 0, said
        assert "lacks /vehicle/status/steering_status" in said
        rows = rows_of(tmp_path / "out")
        assert column(rows, "speed")[1:] == pytest.approx(21.0, abs=0.2)
        assert {row["warning"] for row in rows} == warnings


def test_a_map_that_does_not_fit_is_one_line(ldws, tmp_path, signalling_left):
    (tmp_path / "typo.yaml").write_text("preset: autoware\nsources: {velocity: {signals: {speed: sped}}}")
    for recording, signals, cause in (
        (signalling_left, "pacmod", "lacks /pacmod/vehicle_speed_rpt"),
        (signalling_left, "autowear", "nor a preset"),
        (signalling_left, tmp_path / "typo.yaml", "no field 'sped'"),
        (write_folder(tmp_path / "images", drift()[:1]), "autoware", "is no bag"),
    ):
        status, _, said = ldws("replay", recording, "--out", tmp_path / "out", "--signals", signals)
        assert (status, said.count("\n")) == (2, 1)
        assert cause in said


def test_the_player_maps_the_signals_itself_and_no_bridge_runs(tmp_path, signalling_left):
    (tmp_path / "car.yaml").write_text("preset: autoware\noutput: preset")
    graph = describe_graph(values={"player.bag": str(signalling_left)}, signals=str(tmp_path / "car.yaml"), replay=True)
    assert BRIDGE not in [node.name for node in graph.nodes]
    with open_playback(graph.settings) as playback:
        played = [item for step in playback.steps() for item in step.messages]
    assert {topic for topic, _ in played} == {"image/compressed", "vehicle_state"}
    states = [decode(VehicleState, message) for topic, message in played if topic == "vehicle_state"]
    assert len(states) >= len(drift())
    assert {(s.valid, s.turn_signal, s.actuator) for s in states[2:]} == {(True, TurnSignal.LEFT, Actuator.UNKNOWN)}
