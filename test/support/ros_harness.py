"""Starts, feeds, watches and kills node processes, over real DDS in a private domain."""

import time
from contextlib import contextmanager

import pytest

from ldws_ros.messages import Encoder, decode
from ldws_ros.ros.graph import describe_graph

for module in ("rclpy", "ldws_ros.msg"):
    pytest.importorskip(module, reason=f"needs ROS 2 and the built messages ({module}): run `make build`")

# ruff: noqa: E402
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rosgraph_msgs.msg import Clock

from ldws_ros.demo.processes import ModuleProcess, private_domain, stop_all
from ldws_ros.ros.discovery import stop_discovery
from ldws_ros.ros.topics import TOPICS, message_class, topic_class

PATIENCE = 90.0  # s; only a failing test waits this long
DEPTH = 1000


class Harness:
    def __init__(self, context, folder):
        self.node = rclpy.create_node("harness", namespace="/ldws", context=context)
        self.encoder = Encoder(message_class, "base_link")
        self.processes = {}
        self._folder = folder
        self._publishers = {}
        self._other_nodes = []
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)

    def start(self, *names, **graph_options):
        """Starts these nodes of the graph that `describe_graph` gives; all of them if none is named."""
        for node in describe_graph(**graph_options).nodes:
            if not names or node.name in names:
                self.processes[node.name] = ModuleProcess.of_node(node, self._folder)

    def run(self, module, *arguments):
        process = ModuleProcess(module, arguments, self._folder)
        self.processes[process.name] = process
        return process

    def add_node(self, name, namespace="/ldws"):
        """A further node in this process, to publish under another name."""
        node = rclpy.create_node(name, namespace=namespace, context=self.node.context, start_parameter_services=False)
        self._other_nodes.append(node)
        return node

    def remove_node(self, node):
        self._other_nodes.remove(node)
        node.destroy_node()

    def kill(self, name):
        self.processes.pop(name).kill()

    def watch(self, topic, type_name=None, qos=DEPTH):
        """A list that grows while the harness waits: of values for our own topics, otherwise of messages."""
        heard = []

        def keep(message):
            heard.append(message if type_name else decode(TOPICS[topic], message))

        self.node.create_subscription(message_class(type_name) if type_name else topic_class(topic), topic, keep, qos)
        return heard

    def send(self, topic, item):
        """Publishes a value on one of our own topics, or a message on any other."""
        message = self.encoder.encode(item) if topic in TOPICS else item
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(type(message), topic, 10)
        self._publishers[topic].publish(message)

    def set_clock(self, now):
        self.send("/clock", Clock(clock=self.encoder.time(now)))

    def call(self, service, service_type, **fields):
        """For requests that may be repeated, as DDS can lose the first answer while it connects."""
        client, answers = self.node.create_client(service_type, service), []
        self.wait_for(client.service_is_ready)
        self.wait_for(
            lambda: any(answer.done() for answer in answers),
            lambda: answers.append(client.call_async(service_type.Request(**fields))),
        )
        self.node.destroy_client(client)
        return next(answer.result() for answer in answers if answer.done())

    def wait_for(self, condition, feed=None, period=0.1):
        """Calls `feed` once a period until the condition holds, and gives its value. Fails if a node ends."""
        deadline, next_feed = time.monotonic() + PATIENCE, 0.0
        while not (result := condition()):
            now = time.monotonic()
            if now > deadline or any(each.process.poll() is not None for each in self.processes.values()):
                pytest.fail("\n".join(["the condition never held", *(p.output for p in self.processes.values())]))
            if feed and now >= next_feed:
                feed()
                next_feed = now + period
            self._executor.spin_once(0.02)
        return result

    def close(self):
        stop_all(list(self.processes.values()))
        self._executor.shutdown()
        stop_discovery(self.node.context)
        for node in (*self._other_nodes, self.node):
            node.destroy_node()


@contextmanager
def open_harness(folder):
    with private_domain() as domain:
        context = rclpy.Context()
        rclpy.init(args=[], context=context, domain_id=domain)
        harness = Harness(context, folder)
        try:
            yield harness
        finally:
            harness.close()
            context.shutdown()
