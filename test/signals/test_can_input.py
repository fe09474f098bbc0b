import math
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import can
import pytest
from can_car import DBC, SIGNAL_MAP, column, motion

from ldws_ros.interfaces import Flag, TurnSignal
from ldws_ros.ros.graph import describe_graph
from ldws_ros.settings.parameters import BridgeSettings
from ldws_ros.signals.can_input import CanInput
from ldws_ros.signals.signal_map import load_signal_map
from ldws_ros.util.errors import InputError

SETTINGS = BridgeSettings(dbc=str(DBC), can_interface="virtual", can_channel="car")
MOVING = pytest.approx({"speed": 20.0, "yaw_rate": math.radians(5), "brake": Flag.ON}, rel=1e-5)


@pytest.fixture
def car():
    with can.Bus(interface="virtual", channel="car") as bus:
        yield bus


@pytest.fixture
def listen(tmp_path):
    opened = []

    def start(signal_map=SIGNAL_MAP, dbc=None, **changes):
        (tmp_path / "map.yaml").write_text(signal_map)
        if dbc is not None:
            (tmp_path / "own.dbc").write_bytes(dbc if isinstance(dbc, bytes) else dbc.encode())
            changes["dbc"] = str(tmp_path / "own.dbc")
        opened.append(CanInput(load_signal_map(str(tmp_path / "map.yaml")).sources, replace(SETTINGS, **changes)))
        assert not list(opened[-1].poll(0.0))
        return opened[-1]

    yield start
    for each in opened:
        each.close()


def heard(car, bus, *frames, now=0.1):
    for frame in frames:
        car.send(frame)
    return {name: value for _, signals in bus.poll(now) for name, value in signals.items()}


def test_the_five_signals_arrive_in_si_units_and_nothing_is_sent(car, listen):
    bus = listen()
    assert heard(car, bus, motion(100), motion()) == MOVING
    assert heard(car, bus, column(1, 2150), column(2, 2)) == pytest.approx(
        {"driver_torque": 1.5, "turn_signal": TurnSignal.LEFT}
    )
    assert heard(car, bus, column(2, 1)) == {"turn_signal": TurnSignal.RIGHT}
    assert heard(car, bus, motion(0, 0, 0)) == {"speed": 0, "yaw_rate": 0, "brake": Flag.OFF}
    assert bus.problem(0.1) == ""
    assert car.recv(0) is None


@pytest.mark.parametrize(
    ("frame", "complaint"),
    [
        (motion(length=5), "MOTION has 5 bytes, not the DBC's 8."),
        (motion(is_error_frame=True), "The bus has error frames: check its bit rate and termination."),
        (motion(is_remote_frame=True), ""),
        (motion(is_extended_id=True), ""),
        (motion(arbitration_id=0x123), ""),
        (column(7, 1), ""),
        (column(2, 3), ""),
    ],
)
def test_an_odd_frame_gives_no_signal_and_does_not_hide_the_next(car, listen, frame, complaint):
    bus = listen()
    assert heard(car, bus, frame) == {}
    assert bus.problem(0.1) == complaint
    assert heard(car, bus, frame, motion()) == MOVING
    heard(car, bus, motion(), column(2, 0), now=5.0)
    assert bus.problem(5.0) == ""


def test_a_value_that_the_table_calls_missing_is_no_measurement(car, listen):
    bus = listen()
    assert set(heard(car, bus, motion(), motion(0xFFFF))) == {"yaw_rate", "brake"}
    assert bus.problem(0.1) == "Speed says 'SNA'."


def test_a_status_that_the_table_calls_an_error_is_not_valid(car, listen):
    dbc = DBC.read_text(encoding="utf-8") + 'VAL_ 256 BrakePressed 1 "Error" ;\n'
    signal_map = "sources: {motion: {can: MOTION, signals: {speed: {field: Speed, scale: 0.28, valid: BrakePressed}}}}"
    assert "speed" in heard(car, listen(signal_map), motion())
    assert heard(car, listen(signal_map, dbc), motion()) == {}


def test_a_silent_message_is_named(car, listen):
    bus = listen()
    heard(car, bus, motion(), now=3.0)
    assert bus.problem(3.0).startswith("No COLUMN (0x18FEF100) on CAN bus virtual car")


def test_a_bus_that_dies_is_named_and_opened_again(car, listen):
    bus = listen()
    bus._bus._bus.shutdown()
    assert heard(car, bus, motion()) == {}
    assert "virtual car cannot be read (Cannot operate on a closed bus)" in bus.problem(0.1)
    heard(car, bus, now=1.5)
    assert heard(car, bus, motion(), now=1.6) == MOVING
    assert bus.problem(1.6) == ""


def test_an_absent_adapter_is_named(listen, tmp_path):
    bus = listen(can_interface="slcan", can_channel=str(tmp_path / "unplugged"))
    assert "unplugged cannot be read" in bus.problem(0.0)


TEXT = DBC.read_text(encoding="utf-8")
NESTED_PAGES = "SG_MUL_VAL_ 2566844672 Lever Page 0-300; SG_MUL_VAL_ 2566844672 DriverTorque Lever 0-300;"


def test_the_messages_that_the_map_does_not_name_take_little_memory(car, listen):
    others = "".join(
        f'BO_ {n} M{n}: 8 BODY\n SG_ S : 0|8@1+ (1,0) [0|1] "" BODY\nCM_ BO_ {n} "a"; VAL_ {n} S 0 "b";\n'
        for n in range(600, 2000)
    )
    listen()  # imports what it needs
    tracemalloc.start()
    bus = listen(dbc=TEXT + others)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 15 * len(others)
    assert heard(car, bus, motion()) == MOVING


def test_what_stands_apart_from_a_message_still_applies_to_it(car, listen):
    dbc = TEXT.replace("MOTION", "SHORT").replace(" SG_ YawRate", ' // a "comment\n SG_ YawRate')
    dbc += """CM_ "A \\" and a // in a text, and
BO_ 256 MOTION: 1 BODY";
BA_DEF_ BO_ "SystemMessageLongSymbol" STRING; BA_ "SystemMessageLongSymbol" BO_ 256 "MOTION";"""
    bus = listen(dbc=dbc)
    assert heard(car, bus, motion()) == MOVING
    heard(car, bus, motion(65535))
    assert bus.problem(0.1).startswith("Speed says 'SNA'.")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_dbc_saved_on_windows_keeps_its_units(car, listen, encoding):
    dbc = TEXT.replace("\n", "\r\n").encode(encoding)
    assert heard(car, listen(dbc=dbc), motion()) == MOVING
    with pytest.raises(InputError, match="YawRate is in °/s"):
        listen(SIGNAL_MAP.replace("-0.0174533", "-1"), dbc)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"signal_map": SIGNAL_MAP.replace("YawRate", "yaw_rat")}, "no signal 'yaw_rat': did you mean YawRate?"),
        ({"signal_map": SIGNAL_MAP.replace("Speed,", "Speed, valid: Ok,")}, "no signal 'Ok': it has Speed"),
        ({"signal_map": SIGNAL_MAP.replace("COLUMN", "Column")}, "no message 'Column': did you mean COLUMN?"),
        ({"signal_map": SIGNAL_MAP.replace(", scale: 0.277778", "")}, "scale must be about 0.27778, not 1"),
        ({"dbc": TEXT.replace("0|16@1+", "0|16")}, "not a valid DBC file at line 10"),
        ({"dbc": TEXT.replace("32|1@1+", "3|1@1+")}, "overlapping in message MOTION"),
        ({"dbc": TEXT.replace("An invented", 'A 5" invented')}, "not a valid DBC file at line 22"),
        ({"dbc": TEXT.replace("MOTION: 8", "MOTION: 80000")}, "longer than a CAN FD frame's 64 bytes"),
        ({"dbc": TEXT.replace("32|1@", "32|80000@")}, "longer than a CAN FD frame's 64 bytes"),
        ({"dbc": TEXT + "SG_MUL_VAL_ 2566844672 Lever Page 2-80000;"}, "limit of 70000 multiplexed pages"),
        ({"dbc": TEXT + NESTED_PAGES}, "limit of 70000 multiplexed pages"),
        ({"dbc": TEXT + f'VAL_ 256 Speed 1 "{"x" * 2**20}";'}, "more than the limit of 1 MiB of the DBC"),
        ({"dbc": TEXT + f'VERSION "{"x" * 2**20}"'}, "more than the limit of 1 MiB of it belongs to no message"),
        ({"dbc": ""}, "own.dbc"),
        ({"dbc": bytes(range(256))}, "not a valid DBC file"),
        ({"can_interface": "socket"}, "must be one of"),
    ],
)
def test_a_mistake_is_one_line_that_names_it(listen, given, words):
    with pytest.raises(InputError) as error:
        listen(**given)
    assert words in str(error.value)
    assert "\n" not in str(error.value)


def test_a_missing_dbc_stops_the_launch(tmp_path):
    (tmp_path / "map.yaml").write_text(SIGNAL_MAP)
    with pytest.raises(InputError, match=r"DBC file in bridge\.dbc"):
        describe_graph(signals=str(tmp_path / "map.yaml"))


def test_the_libraries_are_imported_only_when_used():
    pytest.importorskip("ldws_ros.msg")
    code = "import sys, ldws_ros.nodes.vehicle_bridge; sys.exit('can' in sys.modules or 'cantools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
