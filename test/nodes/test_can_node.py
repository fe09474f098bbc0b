"""The real bridge on a CAN bus. The virtual bus lives in one process, so the node runs in this one."""

import can
import pytest
from can_car import DBC, SIGNAL_MAP, column, motion

from ldws_ros.interfaces import Flag, TurnSignal
from ldws_ros.ros.graph import describe_graph


def test_frames_become_a_vehicle_state_and_their_end_is_explained(ros, tmp_path):
    from ldws_ros.nodes.vehicle_bridge import VehicleBridgeNode
    from ldws_ros.ros.executor import Spinner

    (tmp_path / "car.yaml").write_text(SIGNAL_MAP)
    values = {"bridge.dbc": str(DBC), "bridge.can_interface": "virtual", "bridge.can_channel": "node"}
    graph = describe_graph(values=values, signals=str(tmp_path / "car.yaml"))
    node = VehicleBridgeNode(context=ros.node.context, cli_args=graph.nodes[0].ros_arguments())
    spinner, states = Spinner([node]), ros.watch("vehicle_state")
    arrays = ros.watch("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
    with can.Bus(interface="virtual", channel="node") as car:

        def drive():
            for frame in (column(1, 2150), column(2, 2), motion()):
                car.send(frame)
            spinner.spin_once(0.02)

        state = ros.wait_for(lambda: next((s for s in states if s.valid and s.turn_signal), None), drive, 0.0)
        assert (state.speed, state.yaw_rate, state.driver_torque) == pytest.approx((20, 0.087266, 1.5), rel=1e-4)
        assert (state.brake, state.turn_signal) == (Flag.ON, TurnSignal.LEFT)

        def is_explained():
            return not states[-1].valid and any("MOTION (0x100)" in each.status[0].message for each in arrays)

        ros.wait_for(is_explained, lambda: spinner.spin_once(0.02), 0.0)
        assert car.recv(0) is None
    node.destroy_node()
