import time

import pytest
from ros_harness import message_class  # skips where ROS is absent

# isort: split
from rclpy.duration import Duration
from rclpy.qos import QoSProfile

from ldws_ros.ros import wait_set_executor
from ldws_ros.ros.base import StageNode
from ldws_ros.ros.executor import Spinner
from ldws_ros.ros.parameters import declare_settings

Number = message_class("std_msgs/msg/Int32")


class Listener:
    """A node that is already running, and what it has heard."""

    def __init__(self, ros):
        self.ros, self.heard, self.jobs = ros, [], []
        self.node = StageNode("listener", namespace="/ldws", context=ros.node.context)
        self.node.wall_timer(0.001, self._work)
        declare_settings(self.node, self.node.settings, {})
        self.spinner = Spinner([self.node])

    def _work(self):
        while self.jobs:
            self.jobs.pop(0)()
        self.spinner.report_events()

    def spin_until(self, condition):
        return self.ros.wait_for(condition, lambda: self.spinner.spin_once(0.02), 0.0)

    def in_a_timer(self, job):
        results = []
        self.jobs.append(lambda: results.append(job()))
        return self.spin_until(lambda: results)[0]

    def subscribe(self, topic, then=lambda: None):
        def hear(message, _now):
            self.heard.append((topic, message.data))
            then()

        return self.in_a_timer(lambda: self.node.subscribe(Number, topic, hear, QoSProfile(depth=5)))

    def deliver(self, topic, *numbers):
        """Returns once the numbers wait in the subscription."""
        publisher = self.node.create_publisher(Number, topic, 5)
        self.ros.wait_for(publisher.get_subscription_count)
        for number in numbers:
            publisher.publish(Number(data=number))
        assert publisher.wait_for_all_acked(Duration(seconds=30))


@pytest.fixture(params=["wait set", "standard executor"])
def listener(request, ros, monkeypatch):
    falls_back = request.param == "standard executor"
    if falls_back:
        monkeypatch.setitem(wait_set_executor._METHODS, "Timer", ("a_method_that_this_rclpy_lacks",))
    listener = Listener(ros)
    assert (listener.node.executor is not None) == falls_back
    yield listener
    listener.node.destroy_node()


def test_subscriptions_come_and_go_and_are_emptied_in_the_order_they_were_made(listener):
    first = listener.subscribe("a")
    listener.subscribe("b")
    listener.in_a_timer(lambda: listener.node.unsubscribe(first))
    listener.subscribe("a")
    listener.deliver("a", 1, 2)
    listener.deliver("b", 3, 4)
    listener.jobs.append(lambda: listener.heard.append("timer"))
    listener.spin_until(lambda: len(listener.heard) == 5)
    assert listener.heard == [("b", 3), ("b", 4), ("a", 1), ("a", 2), "timer"]


def test_a_callback_may_drop_its_own_subscription_and_one_that_is_ready(listener):
    dropped = [listener.subscribe("a", lambda: [listener.node.unsubscribe(each) for each in dropped])]
    dropped.append(listener.subscribe("b"))
    listener.subscribe("c")
    for topic in "abc":
        listener.deliver(topic, 1, 2)
    listener.spin_until(lambda: ("c", 2) in listener.heard)
    assert listener.heard == [("a", 1), ("c", 1), ("c", 2)]


def test_deferred_messages_come_first_and_with_the_time_and_in_the_order_of_their_arrival(ros):
    listener, sent_at = Listener(ros), []
    listener.subscribe("waking")
    for topic in "ab":
        listener.node.subscribe(
            Number, topic, lambda message, now: listener.heard.append(now), QoSProfile(depth=5), deferred=True
        )
    listener.deliver("waking", 0)
    for topic in "bab":
        sent_at.append(time.time())
        listener.deliver(topic, 0)
    sent_at.append(time.time())
    listener.spin_until(lambda: len(listener.heard) == 4)
    *arrivals, last = listener.heard
    assert last == ("waking", 0)
    assert sent_at[0] < arrivals[0] < sent_at[1] < arrivals[1] < sent_at[2] < arrivals[2] < sent_at[3]
    listener.node.destroy_node()


def test_a_queue_that_the_user_has_shortened_is_not_deferred(ros):
    shorter = ["--ros-args", "-p", "qos_overrides./short.subscription.depth:=1"]
    node = StageNode("listener", context=ros.node.context, cli_args=shorter)
    _, whole = (
        node.subscribe(Number, topic, print, QoSProfile(depth=5), deferred=True) for topic in ("short", "whole")
    )
    assert list(node.deferred) == [whole]
    node.destroy_node()
