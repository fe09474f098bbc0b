"""One signal map serves versions of a vehicle's driver that keep a signal in different messages."""

import pytest
from replay_samples import START, Messages
from vendor_types import vendor_message, vendor_store

from ldws_ros.interfaces import TurnSignal
from ldws_ros.recordings.bags.bag import Bag
from ldws_ros.recordings.bags.mapped_topics import mapped_readers
from ldws_ros.signals.imu_axes import ImuAxes
from ldws_ros.signals.signal_map import load_signal_map
from ldws_ros.util.errors import InputError
from ldws_ros.vehicle.transforms import TransformTree

TURN, MISC = "/vehicle/turn_signal/report", "/vehicle/misc/report"
OLD = {MISC: vendor_message("ds_dbw_msgs/msg/MiscReport", turn_signal__value=1)}
NEW = {TURN: vendor_message("ds_dbw_msgs/msg/TurnSignalReport", input__value=1)}
WITHOUT_THE_FIELD = {MISC: vendor_message("ds_dbw_msgs/msg/BrakeInfo")}
LIVE = """
sources:
  new: {topic: /new, type: std_msgs/msg/Newer, signals: {speed: data}}
  middle: {instead_of: new, topic: /middle, type: std_msgs/msg/Float64, signals: {speed: value}}
  old: {instead_of: new, topic: /old, type: std_msgs/msg/Float64, signals: {speed: data}}
"""


@pytest.mark.parametrize(
    ("reports", "used"),
    [(OLD, [MISC]), (OLD | NEW, [TURN]), (WITHOUT_THE_FIELD | NEW, [TURN]), (WITHOUT_THE_FIELD, [])],
)
def test_a_replay_finds_dataspeeds_turn_signal_in_a_bag_of_any_version(tmp_path, reports, used):
    messages = Messages()
    messages.store = vendor_store()
    sent = {"/vehicle/vehicle_velocity": vendor_message("ds_dbw_msgs/msg/VehicleVelocity"), **reports}
    with Bag(messages.write(tmp_path / "bag", [(START, *item) for item in sent.items()])) as bag:
        readers = mapped_readers(bag, "dataspeed", ImuAxes(TransformTree(), "base_link", print))
    signals = {topic: read(reports[topic]) for topic in reports for _, read in readers.get(topic, ())}
    assert signals == {topic: {"turn_signal": TurnSignal.LEFT} for topic in used}
    assert (TURN in bag.notices[-1], MISC in bag.notices[-1]) == (not used, False)


def test_the_bridge_listens_to_the_first_whose_type_and_fields_are_installed(ros, tmp_path):
    (tmp_path / "car.yaml").write_text(LIVE)
    ros.start("vehicle_bridge", signals=str(tmp_path / "car.yaml"))
    ros.wait_for(lambda: ros.node.count_subscribers("/old"))
    assert not ros.node.count_subscribers("/middle")


@pytest.mark.parametrize(
    ("change", "topics"),
    [("{topic: /car/turn_signal/report}", ["/car/misc/report"]), ("{topic: /lever}", []), ("none", [])],
)
def test_the_older_source_follows_what_a_map_does_to_the_newer(tmp_path, change, topics):
    (tmp_path / "car.yaml").write_text(f"preset: dataspeed\nsources: {{turn: {change}}}")
    signal_map = load_signal_map(str(tmp_path / "car.yaml"))
    assert [source.topic for source in signal_map.sources if source.instead_of] == topics
    assert not signal_map.assumptions


def test_a_source_cannot_replace_one_that_is_not_there(tmp_path):
    (tmp_path / "car.yaml").write_text(LIVE.replace("instead_of: new", "instead_of: nwe"))
    with pytest.raises(InputError, match="middle: instead_of lets a topic replace one of new"):
        load_signal_map(str(tmp_path / "car.yaml"))
