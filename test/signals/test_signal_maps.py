import math
import re
from operator import attrgetter
from pathlib import Path

import pytest
from vendor_types import blank, over_the_wire, vendor_message

from ldws_ros.actuation.fields import ACTUATOR_FLAGS, stamp_of
from ldws_ros.actuation.guard import ActuatorGuard
from ldws_ros.actuation.output_hazards import braking_hazard
from ldws_ros.interfaces import Actuator, Flag, LkasState, LkasStatus, Proof, SteeringCommand, SteeringProof, TurnSignal
from ldws_ros.ros.graph import describe_graph
from ldws_ros.settings import load_settings
from ldws_ros.signals.signal_map import PRESETS, load_signal_map, output_warnings
from ldws_ros.signals.standard_messages import SOURCES
from ldws_ros.signals.vehicle_bridge import VehicleBridge
from ldws_ros.util.errors import InputError

SETTINGS = load_settings(values={"steering.ratio": 16})
TYRES = 0.005  # rad to the left
KINEMATIC = 2.7 / (2.7 + (1 / 10 - 1 / 14) / 9.81 * 20**2)  # of the real angle, for this profile at 20 m/s
# Each vehicle at 20 m/s with its tyres there, signalling left, braking, and ready.
DRIVING = {
    "autoware": {
        "/vehicle/status/velocity_status": {"longitudinal_velocity": 20.0, "heading_rate": 0.03},
        "/vehicle/status/steering_status": {"steering_tire_angle": TYRES * KINEMATIC},
        "/vehicle/status/hazard_lights_status": {"report": 1},
        "/vehicle/status/turn_indicators_status": {"report": 2},
        "/vehicle/status/gear_status": {"report": 2},
        "/vehicle/status/control_mode": {"mode": 2},
    },
    "dataspeed": {
        "/vehicle/vehicle_velocity": {"vehicle_velocity_brake": 20.0},
        "/vehicle/steering/report": {"steering_wheel_angle": math.degrees(16 * TYRES), "ready": True},
        "/vehicle/turn_signal/report": {"input__value": 1},
        "/vehicle/brake/info": {"brake_torque_pedal": 400.0},
        "/vehicle/gear/report": {"gear__value": 4},
        "/vehicle/dbw_enabled": {"data": True},
    },
    "dbw_ford": {
        "/vehicle/steering_report": {"speed": 20.0, "steering_wheel_angle": 16 * TYRES},
        "/vehicle/dbw_enabled": {"data": True},
        "/vehicle/misc_1_report": {"turn_signal__value": 1},
        "/vehicle/brake_report": {"driver": True},
        "/vehicle/gear_report": {"state__gear": 4},
    },
    "pacmod": {
        "/pacmod/vehicle_speed_rpt": {"vehicle_speed": 20.0, "vehicle_speed_valid": True},
        "/pacmod/yaw_rate_rpt": {"yaw_rate": 0.03},
        "/pacmod/steering_rpt": {"output": 16 * TYRES},
        "/pacmod/global_rpt": {},
        "/pacmod/turn_rpt": {"output": 2},
        "/pacmod/brake_rpt": {"manual_input": 0.3},
        "/pacmod/shift_rpt": {"output": 3},
    },
    "carla": {
        "/carla/ego_vehicle/vehicle_status": {
            "velocity": 20.0,
            "control__steer": -TYRES / math.radians(70),
            "control__brake": 0.2,
        },
        "/carla/ego_vehicle/vehicle_control_manual_override": {},
    },
}


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8"):
        (tmp_path / "map.yaml").write_bytes(text.encode(encoding))
        return load_signal_map(str(tmp_path / "map.yaml"))

    return load_text


def state_of(signal_map, reports):
    guard = ActuatorGuard(SETTINGS, signal_map.output, list(filter(signal_map.has, ACTUATOR_FLAGS)))
    guard.on_proof(SteeringProof(1.0, Proof.PROVEN, largest_gain=1.0))
    bridge = VehicleBridge(SETTINGS, guard)
    for rank, source in enumerate(signal_map.sources):
        if source.topic in reports:
            bridge.on_signals(1.0, source.read(vendor_message(source.type_name, **reports[source.topic])), 1.0, rank)
    return bridge.tick(1.1), guard


@pytest.mark.parametrize("preset", PRESETS)
def test_no_preset_has_an_output_by_itself(preset, load):
    assert load_signal_map(preset).output is None
    assert load(f"preset: {preset}").output is None
    assert load((Path(__file__).parents[2] / f"config/signals/{preset}.yaml").read_text()).output is None


def test_the_default_preset_is_what_a_replay_looks_for():
    assert [(s.topic, s.type_name) for s in load_signal_map("odometry").sources] == [
        (s.topic, s.type_name) for s in SOURCES
    ]


@pytest.mark.parametrize(
    ("preset", "topic", "expected"),
    [
        (
            "autoware",
            "/control/command/control_cmd",
            {"lateral.steering_tire_angle": 0.01 * KINEMATIC, "longitudinal.velocity": 20},
        ),
        ("dataspeed", "/vehicle/steering/cmd", {"cmd": 9.167325, "cmd_type": 2, "enable": True, "ignore": False}),
        ("dbw_ford", "/vehicle/steering_cmd", {"steering_wheel_angle_cmd": 0.16, "cmd_type": 0, "enable": True}),
        ("pacmod", "/pacmod/steering_cmd", {"command": 0.16, "enable": True, "ignore_overrides": False}),
        ("carla", "/carla/ego_vehicle/ackermann_cmd", {"steering_angle": 0.01, "speed": 20}),
        ("ackermann", "/ackermann_cmd", {"drive.steering_angle": 0.01, "drive.speed": 20, "header.stamp.sec": 1}),
    ],
)
def test_a_preset_reads_the_vehicle_and_steers_it_to_the_left(preset, topic, expected, load):
    signal_map = load(f"preset: {preset}\noutput: preset")
    reader = "carla" if preset == "ackermann" else preset
    sources = load_signal_map(reader).sources
    state, guard = state_of(type(signal_map)(sources, signal_map.output), DRIVING[reader])
    assert (state.valid, state.speed, state.reverse, state.actuator) == (True, 20.0, Flag.OFF, Actuator.OK)
    assert state.steering_angle == pytest.approx(TYRES)
    assert state.turn_signal is (TurnSignal.UNKNOWN if reader == "carla" else TurnSignal.LEFT)
    assert state.brake is (Flag.UNKNOWN if reader == "autoware" else Flag.ON)
    for step in range(25):
        now = 1.1 + step / 50
        guard.on_lkas_status(LkasStatus(now, LkasState.ACTIVE), now)
        sent = guard.on_command(SteeringCommand(now, step > 0, steering_angle=0.01, authority=1.0, valid_for=0.2), now)
    message = over_the_wire(signal_map.output.fill(blank(signal_map.output.type_name), sent))
    assert signal_map.output.topic == topic
    assert {path: attrgetter(path)(message) for path in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("preset", "topic", "values", "name", "expected"),
    [
        ("autoware", "turn_indicators_status", {"report": 3}, "turn_signal", TurnSignal.RIGHT),
        ("autoware", "turn_indicators_status", {"report": 0}, "turn_signal", TurnSignal.UNKNOWN),
        ("autoware", "hazard_lights_status", {"report": 2}, "turn_signal", TurnSignal.HAZARD),
        ("autoware", "control_mode", {"mode": 4}, "actuator", Actuator.NOT_READY),
        ("autoware", "gear_status", {"report": 20}, "reverse", Flag.ON),
        ("dbw_ford", "misc_1_report", {"turn_signal__value": 2}, "turn_signal", TurnSignal.RIGHT),
        ("dbw_ford", "gear_report", {"state__gear": 2}, "reverse", Flag.ON),
        ("dbw_ford", "steering_report", {"fault_calibration": True}, "actuator", Actuator.FAULT),
        ("dataspeed", "steering/report", {"ready": False}, "actuator", Actuator.NOT_READY),
        ("pacmod", "global_rpt", {"pacmod_sys_fault_active": True}, "actuator", Actuator.NOT_READY),
        ("dataspeed", "turn_signal/report", {"input__value": 2}, "turn_signal", TurnSignal.RIGHT),
        ("dataspeed", "turn_signal/report", {"input__value": 0}, "turn_signal", TurnSignal.OFF),
        ("dataspeed", "steering/report", {"override_latched": True}, "driver_override", Flag.ON),
        ("dataspeed", "steering/report", {"steering_column_torque": 1.5}, "driver_torque", 1.5),
        ("dataspeed", "steering/report", {"fault": True}, "actuator", Actuator.FAULT),
        ("dataspeed", "brake/info", {"brake_torque_pedal": 4.0}, "brake", Flag.OFF),
        ("pacmod", "turn_rpt", {"output": 0}, "turn_signal", TurnSignal.RIGHT),
        ("pacmod", "turn_rpt", {"output": 1}, "turn_signal", TurnSignal.OFF),
        ("pacmod", "shift_rpt", {"output": 1}, "reverse", Flag.ON),
        ("pacmod", "steering_rpt", {"vehicle_fault": True}, "actuator", Actuator.FAULT),
        ("pacmod", "steering_rpt", {"override_active": True}, "driver_override", Flag.ON),
        ("pacmod", "vehicle_speed_rpt", {"vehicle_speed_valid": False}, "valid", False),
    ],
)
def test_each_vehicles_own_numbering(preset, topic, values, name, expected, load):
    reports = {key: report | (values if key.endswith(topic) else {}) for key, report in DRIVING[preset].items()}
    assert getattr(state_of(load(f"preset: {preset}\noutput: preset"), reports)[0], name) == expected


def test_autowares_heading_rate_is_no_gyro_and_a_map_that_removed_it_still_loads(load):
    for text in ("", "sources: {velocity: {signals: {yaw_rate: none}}}"):
        state, _ = state_of(load(f"preset: autoware\noutput: preset\n{text}"), DRIVING["autoware"])
        assert state.valid
        assert math.isnan(state.yaw_rate)


@pytest.mark.parametrize("output", ["preset", "{fields: {lateral.steering_tire_angle: steering_angle}}"])
def test_k3_a_kinematic_angle_is_bounded_by_the_turn_that_it_asks_for(load, output):
    signal_map = load(f"preset: autoware\noutput: {output}")
    _, guard = state_of(signal_map, DRIVING["autoware"])
    for step in range(30):
        now = 1.1 + step / 50
        guard.on_lkas_status(LkasStatus(now, LkasState.ACTIVE), now)
        sent = guard.on_command(SteeringCommand(now, step > 0, steering_angle=0.5, authority=1.0, valid_for=0.2), now)
    message = signal_map.output.fill(blank(signal_map.output.type_name), sent)
    assert 20**2 * message.lateral.steering_tire_angle / SETTINGS.vehicle.wheelbase == pytest.approx(2.7)


CARLAS_PEDALS = "topic: /cmd, type: carla_msgs/msg/CarlaEgoVehicleControl, fields: {steer: steering_angle}"


@pytest.mark.parametrize(
    ("preset", "output"), [("autoware", ""), ("ackermann", ""), ("carla", ""), ("carla", f"{CARLAS_PEDALS}, ")]
)
def test_a_map_that_would_brake_the_vehicle_says_so_and_names_the_safe_form(load, preset, output):
    hazard = braking_hazard(load(f"preset: {preset}\noutput: {f'{{{output}}}' if output else 'preset'}").output)
    assert "can brake the vehicle" in hazard
    assert "pass_through" in hazard
    safe = load(f"preset: {preset}\noutput: {{{output}pass_through: /own}}")
    assert not (braking_hazard(safe.output) or list(output_warnings(safe)))


def test_an_output_that_is_kinematic_without_saying_so_is_pointed_out(load):
    output = "preset: autoware\noutput: {topic: /s, type: std_msgs/msg/Float64, fields: {data: %s}}"
    (warning,) = output_warnings(load(output % "steering_angle"))
    assert "taken as kinematic" in warning
    assert not list(output_warnings(load(output % "{from: steering_angle, kinematic: false}")))


@pytest.mark.parametrize(
    ("preset", "moved", "enable"),
    [
        ("dataspeed", "steering: {topic: /car/dbw/steering/report}", "/car/dbw/dbw_enabled"),
        ("pacmod", "steering: {topic: /steering_rpt}", "/global_rpt"),
        ("pacmod", "steering: {topic: /wheel}, global_rpt: {topic: /all}", "/all"),
        ("pacmod", "steering: {topic: /wheel}", None),
        ("dataspeed", "steering: none", None),
    ],
)
def test_a_map_that_moves_a_presets_topics_does_not_wait_for_an_enable_on_the_old_ones(load, preset, moved, enable):
    signal_map = load(f"preset: {preset}\nsources: {{{moved}}}\noutput: preset")
    assert next((each.topic for each in signal_map.sources if "system_enabled" in each.signals), None) == enable
    assert ["not watched" in warning for warning in output_warnings(signal_map)] == [True] * (enable is None)


def test_angles_of_two_kinds_in_one_map_are_pointed_out(load):
    real = "sources: {steering: {signals: {steering_angle: steering_tire_angle}}}"
    (warning,) = output_warnings(load(f"preset: autoware\n{real}\noutput: {{pass_through: /own}}"))
    assert "kinematic" in warning


def test_a_stamp_is_in_the_header_or_beside_the_fields_or_nowhere():
    assert stamp_of(vendor_message("autoware_vehicle_msgs/msg/VelocityReport", header__stamp__sec=5), 9.0) == 5.0
    assert stamp_of(vendor_message("autoware_vehicle_msgs/msg/SteeringReport", stamp__sec=6), 9.0) == 6.0
    assert stamp_of(vendor_message("std_msgs/msg/Float64"), 9.0) == 9.0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_changes_a_preset(load, encoding):
    text = """# café
preset: PACMod
sources:
  yaw: none
  steering: {topic: /car/steering, signals: {driver_override: none}}
  wheels: {topic: wheels, type: std_msgs/Float64, signals: {speed: {field: data, scale: 5e-1, offset: 1}}}
output: {topic: /car/steer, fields: {rotation_rate: 1}}
"""
    signal_map = load(text.replace("\n", "\r\n"), encoding)
    assert [source.name for source in signal_map.sources] == ["wheels", "velocity", "steering", "turn", "brake", "gear"]
    wheels, _, steering = signal_map.sources[:3]
    assert wheels.read(vendor_message(wheels.type_name, data=40.0)) == {"speed": 21.0}
    assert (steering.topic, list(steering.signals)) == ("/car/steering", ["steering_wheel_angle", "actuator_fault"])
    assert signal_map.output.topic == "/car/steer"
    assert {rule.path: rule.quantity or rule.offset for rule in signal_map.output.rules} == {
        "header.stamp": "stamp",
        "command": "steering_wheel_angle",
        "rotation_rate": 1.0,
        "enable": "enable",
        "clear_override": "clear_override",
    }


def source(signals):
    return f"preset: odometry\nsources:\n  a: {{topic: a, type: std_msgs/msg/Float64, signals: {{{signals}}}}}"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "must be lines of the form"),
        ("preset: tesla", "one of odometry, ackermann"),
        ("preset: pacmod\nouptut: preset", "'ouptut' is unknown"),
        ("preset: pacmod\noutput: true", "or the word 'preset'"),
        ("preset: odometry\noutput: preset", "give topic, type and fields"),
        ("preset: pacmod\nsources: {velocity: none}", "no source gives speed"),
        ("preset: pacmod\nsources: {gears: none}", "no 'gears' to remove"),
        ("preset: pacmod\nsources: {yaw: {topic: /a b}}", "yaw: topic is '/a b'"),
        ("preset: ackermann\noutput: {fields: {drive.speed: 0}}", "asks for a stop"),
        ("preset: pacmod\noutput: {fields: {command: none}}", "no field takes"),
        ("preset: pacmod\noutput: {fields: {command: angle}}", "command: the quantity is 'angle'"),
        ("preset: carla\noutput: {pass_through: /carla/ego_vehicle/ackermann_cmd}", "the output's own topic"),
        ("preset: carla\noutput: {pass_through: }", "pass_through is"),
        ("preset: pacmod\noutput: {pass_through: /own}", "carries the speed too"),
        ("preset: autoware\noutput: {qos: {durability: latched}}", "qos: durability is 'latched'"),
        ("preset: autoware\noutput: {qos: {history: 1}}", "qos: 'history' is unknown"),
        ("preset: pacmod\nsources: {steering: {latched: true}}", "a number has to keep coming"),
        (source("speed: {field: data, kinematic: true}"), "kinematic goes with steering_angle"),
        (source("sped: data"), "'sped' is unknown"),
        (source("speed: {field: data, scale: '0,5'}"), "speed: scale is '0,5'"),
        (source("speed: {field: data, scale: nan}"), "scale is 'nan'"),
        (source("speed: {field: data, scale: 0}"), "must not be 0"),
        (source("speed: {field: [[a]]}"), "field is ['a']"),
        (source("turn_signal: data"), "values is missing"),
        (source("turn_signal: {field: data, values: {1: up}}"), "1 is 'up'"),
        (source("brake: {field: data, values: {1: on, 1.0: off}}"), "given twice"),
        (source(""), "signals is missing"),
    ],
)
def test_a_mistake_is_one_line_that_names_its_place(load, text, said):
    with pytest.raises(InputError, match=f"map.yaml: .*{re.escape(said)}") as caught:
        load(text)
    assert "\n" not in str(caught.value)


def test_a_launch_checks_the_map_and_passes_its_absolute_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="neither a file nor a preset"):
        describe_graph(signals="car.yaml")
    Path("car.yaml").write_text("preset: carla")
    assert describe_graph(signals="car.yaml").nodes[0].parameters["bridge.signals"] == str(tmp_path / "car.yaml")


def test_the_manuals_maps_load(load):
    page = (Path(__file__).parents[2] / "docs/signals.md").read_text(encoding="utf-8")
    maps = [text for text in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL) if "ros__parameters" not in text]
    assert len([load(text) for text in maps]) >= 3
