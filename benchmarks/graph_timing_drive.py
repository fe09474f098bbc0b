"""The camera and the vehicle of the timing benchmark: one filmed weave, sent over and over on the wall clock."""

import math
import time
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import Vector3, Vector3Stamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import CameraInfo, Image

from ldws_ros.camera.model import Lens
from ldws_ros.interfaces import VehicleState
from ldws_ros.messages import Encoder
from ldws_ros.ros.image_messages import camera_info_message
from ldws_ros.ros.topics import DEPTH, message_class, sensor_qos
from ldws_ros.settings import Settings
from ldws_ros.sim.scenario import Scenario
from ldws_ros.sim.simulator import SIGNAL_PERIOD, STEP, Simulator
from ldws_ros.sim.steps import Weave

FRAME_RATE = 30  # Hz
LOOP = 8.0  # s
_AMPLITUDE = 0.85  # m; takes a tyre to each line
_SPEED = 21.0  # m/s
# A hand touches the wheel once in each loop. Without it, lane keeping would soon stand by, which costs less.
_TOUCH, _TOUCH_TIME = 0.7, 0.5  # N m, s
_SIGNALS_PER_TORQUE = 5


@dataclass(frozen=True)
class Film:
    lens: Lens
    frames: list[Any]
    states: list[VehicleState]


def film_weave(settings: Settings) -> Film:
    """The second period of a weave, which ends as it begins."""
    simulator = Simulator(settings, Scenario((Weave(3 * LOOP, _AMPLITUDE, LOOP),), speed=_SPEED))
    film = Film(simulator.lens, [], [])
    for _ in range(round(LOOP / STEP)):
        simulator.step()
    for step in range(round(LOOP / STEP)):
        if simulator.is_due(SIGNAL_PERIOD):
            film.states.append(simulator.vehicle_state())
        if step == round(len(film.frames) / FRAME_RATE / STEP):
            image = simulator.render()
            height, width, _ = image.shape
            pixels = array("B", image.tobytes())
            film.frames.append(Image(height=height, width=width, encoding="bgr8", step=3 * width, data=pixels))
        simulator.step()
    return film


class Player:
    """Stamps each frame just before it is published."""

    def __init__(self, camera: Any, vehicle: Any, film: Film) -> None:
        self._film = film
        self._encoder = Encoder(message_class, "camera")
        self._image = camera.create_publisher(Image, "image", sensor_qos(DEPTH))
        self._info = camera.create_publisher(CameraInfo, "camera_info", sensor_qos(DEPTH))
        self._odometry = vehicle.create_publisher(Odometry, "odometry", sensor_qos(DEPTH))
        self._column = vehicle.create_publisher(Vector3Stamped, "sim/steering", sensor_qos(DEPTH))
        self._start = time.monotonic()

    def play(self, seconds: float, each_second: Callable[[], None] = lambda: None) -> list[float]:
        """The stamps of the frames sent. A turn that this process itself has missed is left out, not caught up."""
        stamps: list[float] = []
        begin = time.monotonic() - self._start
        frame, signal, second = int(begin * FRAME_RATE), int(begin / SIGNAL_PERIOD), int(begin)
        while (now := time.monotonic() - self._start) < begin + seconds:
            if int(now / SIGNAL_PERIOD) > signal:
                signal = int(now / SIGNAL_PERIOD)
                if signal % _SIGNALS_PER_TORQUE == 0:
                    self._send_torque(_TOUCH * (now % LOOP < _TOUCH_TIME))
                self._send_odometry(self._film.states[signal % len(self._film.states)])
            elif int(now * FRAME_RATE) > frame:
                frame = int(now * FRAME_RATE)
                stamps.append(self._send_frame(self._film.frames[frame % len(self._film.frames)]))
            elif int(now) > second:
                second = int(now)
                each_second()
            else:
                time.sleep(max(0.0, min((frame + 1) / FRAME_RATE, (signal + 1) * SIGNAL_PERIOD) - now))
        return stamps

    def _send_odometry(self, state: VehicleState) -> None:
        message = Odometry(header=self._encoder.header(time.time()))
        message.twist.twist.linear.x, message.twist.twist.angular.z = float(state.speed), float(state.yaw_rate)
        self._odometry.publish(message)

    def _send_torque(self, torque: float) -> None:
        column = Vector3(x=math.nan, y=torque, z=0.0)
        self._column.publish(Vector3Stamped(header=self._encoder.header(time.time()), vector=column))

    def _send_frame(self, frame: Any) -> float:
        self._info.publish(camera_info_message(self._film.lens, self._encoder.header(time.time())))
        stamp = time.time()
        frame.header = self._encoder.header(stamp)
        self._image.publish(frame)
        return stamp
