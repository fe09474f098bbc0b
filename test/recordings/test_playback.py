from itertools import islice, pairwise

import numpy as np
import pytest
from bag_files import write_bag

from ldws_ros.interfaces import LateralState, VehicleState
from ldws_ros.messages import Encoder, seconds
from ldws_ros.reasons import Reason
from ldws_ros.recordings.bags.message_types import known_types
from ldws_ros.recordings.playback import open_playback
from ldws_ros.ros.graph import describe_graph
from ldws_ros.settings import load_settings
from ldws_ros.settings.node_names import PLAYER, STACK
from ldws_ros.util.errors import InputError
from ldws_ros.warning.inputs import Inputs


def playing(bag, **more):
    return load_settings(values={f"player.{name}": value for name, value in {"bag": bag, **more}.items()})


def write_frames(path, times, cameras=("/front/image",), with_state=False):
    store = known_types()
    encoder = Encoder(store.types.__getitem__, "")
    makers = dict.fromkeys(
        cameras,
        lambda time: store.types["sensor_msgs/msg/Image"](
            encoder.header(time - 50), 1, 1, "mono8", 0, 1, np.zeros(1, "B")
        ),
    )
    if with_state:
        makers["/ldws/vehicle_state"] = lambda time: encoder.encode(VehicleState(time, speed=20.0))
    items = [(round(time * 1e9), topic, make(time)) for topic, make in makers.items() for time in times]
    return str(write_bag(path, items, store))


def test_the_clock_ticks_through_a_gap_but_skips_the_most_of_a_long_one(tmp_path):
    times = [100.0, 100.033, 101.0, 9000.0]
    with open_playback(playing(write_frames(tmp_path / "bag", times), speed=20.0)) as playback:
        steps = list(playback.steps())
    assert [step.clock for step in steps if step.has_frame] == pytest.approx(times, abs=1e-6)
    assert sum(not 0 <= b.clock - a.clock < 0.021 for a, b in pairwise(steps)) == 1
    assert 4 < steps[-1].elapsed < 4.5
    speeds = [(step.clock, message) for step in steps for topic, message in step.messages if topic == "twist"]
    assert [clock - seconds(message.header.stamp) for clock, message in speeds] == pytest.approx([50] * len(speeds))
    assert np.isnan(speeds[0][1].twist.angular.z)


def test_a_lap_begins_with_the_clock_alone(tmp_path):
    with open_playback(playing(write_frames(tmp_path / "bag", [100, 100.1]), loop=True, speed=20)) as playback:
        steps = list(islice(playback.steps(), 40))
    firsts = [b for a, b in pairwise(steps) if b.clock < a.clock]
    assert len(firsts) >= 2
    assert not any(step.messages for step in firsts)
    assert all(a.elapsed <= b.elapsed for a, b in pairwise(steps))


def test_the_replay_graph_overrules_a_vehicles_config(tmp_path):
    config = tmp_path / "van.yaml"
    config.write_text("/**:\n  ros__parameters:\n    bridge.actuate: true\n    use_sim_time: false\n")
    values = {"player.bag": write_frames(tmp_path / "bag", [100], ("/a/image", "/b/image")), "player.speed": 20}
    nodes = describe_graph(None, config, values, image_topic="/b/image", replay=True).nodes
    assert [node.name for node in nodes] == [*STACK, PLAYER]
    for node in nodes:
        assert node.parameters["bridge.actuate"] is False
        assert node.parameters["use_sim_time"] is (node.name != PLAYER)
        assert not node.remappings
    with pytest.raises(InputError, match=r"/a/image, /b/image.*image_topic:="):
        describe_graph(values=values, replay=True)


def test_a_recorded_vehicle_state_takes_the_bridges_place(tmp_path):
    values = {"player.bag": write_frames(tmp_path / "bag", [100], with_state=True)}
    assert {*STACK} - {node.name for node in describe_graph(values=values, replay=True).nodes} == {"vehicle_bridge"}


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({}, "holds no speed.*speed:="),
        ({"player.bag": ""}, "bag:=PATH"),
        ({"player.bag": "absent"}, "absent: does not exist"),
        ({"player.rate": 0}, "from 0.01 to 100"),
    ],
)
def test_mistakes_stop_the_graph_before_it_starts(tmp_path, values, cause):
    with pytest.raises(InputError, match=cause):
        describe_graph(values={"player.bag": write_frames(tmp_path / "bag", [100]), **values}, replay=True)


def test_the_step_from_no_input_to_the_first_stamp_is_no_jump_but_a_later_one_is():
    inputs = Inputs(load_settings().vehicle, min_speed=0.0)
    inputs.on_vehicle_state(VehicleState(5000.0, False, Reason.NO_SPEED), 5000.0)
    inputs.on_lateral_state(LateralState(0.0, False, Reason.WAITING_FOR_INPUT), 5000.0)
    for stamp, expected in ((100.0, Reason.NONE), (200.0, Reason.STAMP_JUMP)):
        inputs.on_vehicle_state(VehicleState(stamp, speed=20.0), 5000.1)
        inputs.on_lateral_state(LateralState(stamp, lateral_velocity=0.0), 5000.1)
        assert inputs.fault(5000.1)[0] is expected


def test_frames_are_played_at_their_stamps_however_they_were_recorded(tmp_path):
    store, stamps = known_types(), 100 + np.arange(40) / 15
    header = Encoder(store.types.__getitem__, "").header
    frames = [store.types["sensor_msgs/msg/Image"](header(t), 1, 1, "mono8", 0, 1, np.zeros(1, "B")) for t in stamps]
    items = [(round((stamps[n // 4 * 4 + 3] + (3 - n % 4) / 1000) * 1e9), "/image", frames[n]) for n in range(40)]
    with open_playback(playing(str(write_bag(tmp_path / "bag", items, store)), speed=20.0)) as playback:
        played = [
            (step.clock, seconds(step.messages[-1][1].header.stamp)) for step in playback.steps() if step.has_frame
        ]
    assert np.transpose(played) == pytest.approx(np.array([stamps, stamps]), abs=1e-6)
