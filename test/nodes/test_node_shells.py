import signal
import time

import pytest
from ros_harness import PATIENCE, message_class, stop_all

from ldws_ros.interfaces import Actuator, LateralState, LdwsState, LkasState, LkasStatus, VehicleState, Verdict
from ldws_ros.reasons import Reason
from ldws_ros.settings import DEFINITIONS
from ldws_ros.settings.node_names import STACK

DIAGNOSTICS = "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray"


def diagnoses(arrays):
    return {status.name.removeprefix("/ldws/"): status for array in arrays for status in array.status}


def ask(ros, node, service, **fields):
    kind = message_class(f"rcl_interfaces/srv/{service.title()}Parameters")
    return ros.call(f"{node}/{service}_parameters", kind, **fields)


def set_parameter(ros, node, name, value):
    from rclpy.parameter import Parameter

    return ask(ros, node, "set", parameters=[Parameter(name, value=value).to_parameter_msg()]).results[0]


def test_parameters_are_described_and_only_the_warning_setting_changes(ros):
    node = "departure_warning"
    ros.run(f"ldws_ros.nodes.{node}", "--ros-args", "-r", "__ns:=/ldws", "-p", "category:=n3", "-p", "camera.height:=2")
    values = ask(ros, node, "get", names=["camera.height", "vehicle.width"]).values
    assert [value.double_value for value in values] == [2.0, 2.5]
    described = {each.name: each for each in ask(ros, node, "describe", names=list(DEFINITIONS)).descriptors}
    assert all(described[name].description == known.description for name, known in DEFINITIONS.items())
    assert described["camera.height"].floating_point_range[0].to_value == DEFINITIONS["camera.height"].limits[1]
    assert [name for name, each in described.items() if not each.read_only] == ["warning.setting"]
    assert not set_parameter(ros, node, "camera.height", 1.0).successful
    assert not set_parameter(ros, node, "use_sim_time", True).successful
    assert "one of early, normal, late" in set_parameter(ros, node, "warning.setting", "soon").reason
    assert set_parameter(ros, node, "warning.setting", "early").successful
    assert ask(ros, node, "get", names=["warning.setting"]).values[0].string_value == "early"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-p", "camera.heigth:=1.2"], "did you mean 'camera.height'"),
        (["-p", "camera.height:=120"], "from 0.2 to 5 m"),
        (["-p", "qos_overrides./lanes.subscription.reliability:=sturdy"], "reliability=sturdy"),
    ],
)
def test_a_bad_parameter_is_one_line_and_status_2(ros, arguments, cause):
    node = ros.run("ldws_ros.nodes.lateral_estimator", "--ros-args", *arguments)
    assert node.process.wait(PATIENCE) == 2
    (line,) = node.output.splitlines()
    assert cause in line


def test_an_idle_graph_says_why_obeys_its_switches_and_ends_cleanly(ros, tmp_path):
    summary = tmp_path / "summary.txt"
    ros.start(values={"hmi.sound": False, "monitor.summary_file": str(summary)})
    arrays, warnings, keeping = ros.watch(*DIAGNOSTICS), ros.watch("warning/status"), ros.watch("lkas/status")
    ros.wait_for(lambda: set(diagnoses(arrays)) == set(STACK) and "no speed" in ros.processes["vehicle_bridge"].output)
    bridge = ros.wait_for(lambda: "no speed" in (status := diagnoses(arrays)["vehicle_bridge"]).message and status)
    assert bridge.level == bridge.WARN
    assert "odometry_topic" in bridge.message

    for service, heard, off in (("warning/enable", warnings, LdwsState.OFF), ("lkas/enable", keeping, LkasState.OFF)):
        for enabled in (False, True):
            assert ros.call(service, message_class("std_srvs/srv/SetBool"), data=enabled).success
            ros.wait_for(lambda heard=heard, off=off, on=enabled: heard and (heard[-1].state is not off) == on)

    processes = list(ros.processes.values())
    assert stop_all(processes[:4], signal.SIGINT) + stop_all(processes[4:], signal.SIGTERM) == [0] * len(STACK)
    assert not any("Traceback" in process.output for process in processes)
    assert "Standards monitor" in summary.read_text()


def test_the_bridge_names_a_missing_clock_and_then_hears_twist_and_imu_without_stamps(ros):
    ros.start("vehicle_bridge", use_sim_time=True)
    arrays, states = ros.watch(*DIAGNOSTICS), ros.watch("vehicle_state")
    ros.wait_for(lambda: any("/clock" in status.message for status in diagnoses(arrays).values()))
    twist, imu = message_class("geometry_msgs/msg/TwistStamped")(), message_class("sensor_msgs/msg/Imu")()
    twist.twist.linear.x, imu.angular_velocity.z, imu.linear_acceleration_covariance[0] = 20.0, 0.125, -1.0
    clock = [50.0]

    def feed():
        clock[0] += 0.02
        ros.set_clock(clock[0])
        ros.send("imu", imu)
        ros.send("twist", twist)

    state = ros.wait_for(lambda: states and states[-1].valid and states[-1].yaw_rate == 0.125 and states[-1], feed)
    assert (state.speed, state.stamp) == (20.0, pytest.approx(clock[0], abs=1.0))
    lost = Reason.VEHICLE_SIGNALS_LOST
    ros.wait_for(lambda: states[-1].reason is lost, lambda: ros.set_clock(clock[0] + 5))
    ros.wait_for(lambda: "[ERROR]" in ros.processes["vehicle_bridge"].output)
    ros.wait_for(lambda: "jumped back" in ros.processes["vehicle_bridge"].output, lambda: ros.set_clock(1.0))
    clock[0] = 1.0
    ros.wait_for(lambda: states[-1].valid and states[-1].stamp < 50, feed)


def test_up_runs_the_simulator_and_draws_for_subscribers(ros):
    up = ros.run("ldws_ros.cli.main", "up", "--sim", "--namespace", "van", "--category", "n1")
    statuses = ros.watch("/van/warning/status", "ldws_ros/msg/LdwsStatus")
    markers = ros.watch("/van/markers", "visualization_msgs/msg/MarkerArray")
    overlays = ros.watch("/van/overlay", "sensor_msgs/msg/Image", qos=1)
    ros.wait_for(lambda: overlays and statuses and statuses[-1].state == LdwsState.ACTIVE)
    wanted = {"vehicle", "path", "lines", "earliest", "threshold", "latest", "zone"}
    ros.wait_for(lambda: markers and wanted <= {marker.ns for marker in markers[-1].markers})
    assert (overlays[-1].encoding, overlays[-1].width) == ("bgr8", 640)
    assert stop_all([up]) == [0]


def test_up_stops_by_itself(ros):
    up = ros.run("ldws_ros.cli.main", "up", "--seconds", "0.3")
    assert up.process.wait(PATIENCE) == 0
    assert "Standards monitor" in up.output


def test_the_demo_fails_when_a_node_does(ros):
    demo = ros.run("ldws_ros.demo", "camera.calibration=/no/such/camera.yaml")
    assert demo.process.wait(PATIENCE) == 1
    assert "lane_perception ended with status 2" in demo.output


def test_the_monitor_blames_lane_keeping_for_the_path_only_with_an_actuator(ros):
    ros.start("standards_monitor")
    statuses = ros.watch("monitor/status")

    def stray(actuator):
        now = time.time()
        ros.send("vehicle_state", VehicleState(now, speed=20.0, actuator=actuator))
        ros.send("lkas/status", LkasStatus(now, LkasState.ACTIVE, Reason.NONE, intervening=True))
        ros.send("lateral_state", LateralState(now, left_distance=-1.0, right_distance=2.5))

    def heard_all():
        return [status for status in statuses if status.detail.endswith(": departure_warning, hmi")]

    ros.wait_for(lambda: len(heard_all()) > 3, lambda: stray(Actuator.UNKNOWN), 0.05)
    assert statuses[-1].verdict is Verdict.UNKNOWN
    ros.wait_for(lambda: statuses[-1].verdict is Verdict.FAIL, lambda: stray(Actuator.OK))
