"""An invented vehicle on python-can's in-process bus. Its frames are packed by hand, not by the DBC."""

import struct
from pathlib import Path

import can

DBC = Path(__file__).with_name("car.dbc")
SIGNAL_MAP = """
sources:
  motion:
    can: MOTION
    signals:
      speed: {field: Speed, scale: 0.277778}
      yaw_rate: {field: YawRate, scale: -0.0174533}
      brake: BrakePressed
  column:
    can: COLUMN
    signals:
      driver_torque: DriverTorque
      turn_signal: {field: Lever, values: {0: off, 1: right, 2: left}}
"""


def motion(raw_speed=7200, raw_yaw_rate=-500, brake=1, length=8, **flags):
    data = struct.pack("<H", raw_speed) + struct.pack(">hB3x", raw_yaw_rate, brake)
    return can.Message(**{"arbitration_id": 0x100, "is_extended_id": False, **flags}, data=data[:length])


def column(page, raw):
    return can.Message(arbitration_id=0x18FEF100, data=struct.pack("<BHx", page, raw))
