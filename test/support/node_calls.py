"""Service calls for tests that step the clock. They pass the executor by, as it would cost more than the nodes."""

import math
import time

import pytest
from ros_harness import PATIENCE, message_class

# isort: split
from rclpy.impl.implementation_singleton import rclpy_implementation

_ASK_AGAIN = 0.5  # s of wall time; DDS can lose an answer while it connects


class NodeCalls:
    def __init__(self, ros, names):
        self._ros, ping_type = ros, message_class("rcl_interfaces/srv/GetParameterTypes")
        self._pings = {name: ros.node.create_client(ping_type, f"{name}/get_parameter_types") for name in names}
        self._wait_set = rclpy_implementation.WaitSet(0, 0, 0, 1, 0, 0, ros.node.context.handle)

    def ping(self, name):
        """Returns once the node has handled all that was sent to it."""
        self.call(self._pings[name])

    def call(self, client, **fields):
        processes = self._ros.processes.values()
        deadline, asked, ask_at = time.monotonic() + PATIENCE, set(), -math.inf
        while (now := time.monotonic()) < deadline:
            if now >= ask_at:
                if any(each.process.poll() is not None for each in processes):
                    break
                asked.add(client.handle.send_request(client.srv_type.Request(**fields)))
                ask_at = now + _ASK_AGAIN
            self._wait_set.clear_entities()
            self._wait_set.add_client(client.handle)
            self._wait_set.wait(round(_ASK_AGAIN * 1e9))
            header, _ = client.handle.take_response(client.srv_type.Response)
            if header is not None and header.request_id.sequence_number in asked:
                return
        pytest.fail("\n".join([f"no answer from {client.srv_name}", *(each.output for each in processes)]))
