"""Rivals on the command's and the actuator's topic, and a map that would brake, with the nodes' own processes."""

import time

from commander import Commander
from ros_harness import message_class, topic_class
from steered_car import MAP, Car

from ldws_ros.interfaces import Actuator, LateralState, LkasState, VehicleState
from ldws_ros.reasons import Reason
from ldws_ros.ros.steering.rivals import BridgeRivals

DIAGNOSTICS = "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray"
STEER = "geometry_msgs/msg/Vector3Stamped"


def diagnosis(arrays, node):
    return next((each.message for array in reversed(arrays) for each in array.status if each.name == node), "")


def drive(car, seconds, active):
    end = car.now + seconds
    car.until(lambda: car.now > end, active)


def wait_until_hindered(car, words, active=True):
    car.until(lambda: car.states[-1].actuator is Actuator.NOT_READY and words in car.states[-1].detail, active)


def assert_nothing_is_sent(car):
    drive(car, 0.3, active=False)  # in which the end of an action is repeated
    assert not (car.sent and car.sent[-1].vector.y)
    car.sent.clear()
    drive(car, 0.2, active=True)
    assert not car.sent


def test_k14_nothing_steers_beside_another_commander_or_a_second_stack(ros, tmp_path):
    car, arrays = Car(ros, tmp_path / "car.yaml"), ros.watch(*DIAGNOSTICS)
    first = ros.processes["first"] = ros.processes["vehicle_bridge"]
    car.engage()
    namesake = Commander(ros, "lkas", "/other")
    wait_until_hindered(car, "/ldws/steering_command is also published by /other/lkas")
    car.until(lambda: car.sent[-1].vector.y == 0.0, active=True)
    car.assert_faded()
    ros.remove_node(car.lkas.node)
    car.lkas = namesake
    assert_nothing_is_sent(car)
    ros.wait_for(lambda: "/other/lkas" in diagnosis(arrays, "/ldws/vehicle_bridge") and "/other/lkas" in first.output)

    ros.remove_node(namesake.node)
    car.lkas = Commander(ros)
    car.engage()
    ros.start("vehicle_bridge", signals=str(tmp_path / "car.yaml"), namespace="other")
    its_states = ros.watch("/other/vehicle_state", "ldws_ros/msg/VehicleState")
    wait_until_hindered(car, "/other/vehicle_bridge")
    car.until(lambda: its_states and "/ldws/vehicle_bridge" in its_states[-1].detail, active=True)
    car.until(lambda: car.sent[-1].vector.y == 0.0, active=True)
    drive(car, 0.7, active=True)  # that message may have been the second stack's, before the end of the fade
    assert_nothing_is_sent(car)

    ros.add_node("vehicle_bridge").create_publisher(message_class(STEER), "/car/steer", 1)
    wait_until_hindered(car, "another /ldws/vehicle_bridge")


def test_k14_a_second_lkas_is_a_rival_unless_the_first_had_fallen_silent(ros):
    rivals, lkas = BridgeRivals(ros.node, "/car/steer", ""), ros.add_node("lkas")

    def after_another_lkas(wall):
        count = ros.node.count_publishers("steering_command")
        publisher = lkas.create_publisher(topic_class("steering_command"), "steering_command", 1)
        ros.wait_for(lambda: ros.node.count_publishers("steering_command") > count)
        return rivals.look(wall), publisher

    assert not after_another_lkas(0.0)[0]
    sentence, twin = after_another_lkas(5.0)  # no command has come yet, so nothing has fallen silent
    assert "another /ldws/lkas" in sentence
    lkas.destroy_publisher(twin)
    ros.wait_for(lambda: not rivals.look(5.0))
    for wall in (10.0, 20.0):
        rivals.note_command(wall - 1.0)
        assert not after_another_lkas(wall)[0]
    rivals.note_command(21.0)
    assert "another /ldws/lkas" in after_another_lkas(21.02)[0]
    assert "another /ldws/lkas" in rivals.look(30.0)


def test_k14_the_standby_is_no_rival_while_its_name_is_on_its_way(ros):
    rivals = BridgeRivals(ros.node, "/car/steer", "")

    def after_a_publisher_of(name):
        count = ros.node.count_publishers("/car/steer")
        ros.add_node(name).create_publisher(message_class(STEER), "/car/steer", 1)
        ros.wait_for(lambda: ros.node.count_publishers("/car/steer") > count)
        return rivals.look(0.0), rivals.knows_standby

    assert after_a_publisher_of("_NODE_NAME_UNKNOWN_") == ("", False)
    sentence, knows_standby = after_a_publisher_of("steering_standby")
    assert "a publisher without a node name" in sentence and knows_standby


def test_k14_a_rival_stops_lane_keeping_that_steers_by_an_external_actuator(ros):
    ros.start("lkas", values={"lkas.external_actuator": True})
    statuses, arrays = ros.watch("lkas/status"), ros.watch(*DIAGNOSTICS)

    def feed():
        ros.send("vehicle_state", VehicleState(time.time(), speed=20.0))
        ros.send("lateral_state", LateralState(time.time(), lateral_velocity=0.0))

    ros.wait_for(lambda: statuses, feed)
    rival = Commander(ros, "planner")
    ros.wait_for(lambda: statuses[-1].reason is Reason.ACTUATOR_NOT_READY and "planner" in statuses[-1].detail, feed)
    ros.wait_for(lambda: "/ldws/planner" in diagnosis(arrays, "/ldws/lkas"), feed)
    ros.remove_node(rival.node)
    ros.wait_for(lambda: statuses[-1].reason is not Reason.ACTUATOR_NOT_READY, feed)


def test_k14_a_map_that_would_brake_the_vehicle_loads_with_its_output_off(ros, tmp_path):
    # Nor may a latched ignition that has not been heard yet read as off, which would make each start a cycle.
    key = "  key: {topic: /car/key, type: std_msgs/msg/Bool, latched: true, signals: {ignition: data}}\n"
    (tmp_path / "car.yaml").write_text(MAP.replace("    vector.y: authority\n", "").replace("output:", f"{key}output:"))
    ros.start("lkas")
    statuses, twist = ros.watch("lkas/status"), message_class("geometry_msgs/msg/TwistStamped")()
    twist.twist.linear.x = 20.0
    ros.wait_for(lambda: statuses)
    ros.start("vehicle_bridge", signals=str(tmp_path / "car.yaml"))

    def feed():
        ros.send("twist", twist)
        ros.send("/car/torque", message_class("std_msgs/msg/Float32")())
        ros.send("lateral_state", LateralState(time.time(), lateral_velocity=0.0))

    ros.wait_for(lambda: statuses and statuses[-1].reason is Reason.ACTUATOR_NOT_READY, feed, 0.05)
    assert statuses[-1].state is LkasState.STANDBY
    assert "can brake" in statuses[-1].detail and "pass_through" in statuses[-1].detail
    ros.wait_for(lambda: "pass_through" in ros.processes["vehicle_bridge"].output)
    assert not any(each.reason is Reason.IGNITION_OFF for each in statuses)
    assert ros.node.count_publishers("/car/steer") == 0
