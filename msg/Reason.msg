# Why an output is invalid, held back or failed: the values of every reason and suppression field.
# This message is never sent.

# General.
uint8 UNKNOWN=0
uint8 NONE=1
uint8 WAITING_FOR_INPUT=2
uint8 SELF_TEST=3
uint8 SWITCHED_OFF=4
uint8 IGNITION_OFF=5
uint8 DISABLED=6

# The camera.
uint8 NO_IMAGE=10
uint8 BAD_IMAGE=11
uint8 BAD_CALIBRATION=12
uint8 CALIBRATING=13
uint8 DARK=14
uint8 BLINDED=15
uint8 STILL_PICTURE=16

# The lane.
uint8 NO_LINES=20
uint8 UNCERTAIN_POSITION=21
uint8 BEND_TOO_SHARP=22
uint8 LANE_TOO_NARROW=23
uint8 CORRECTION_DUE=24

# The vehicle.
uint8 NO_SPEED=30
uint8 IMPLAUSIBLE_SIGNAL=31
uint8 TOO_SLOW=32
uint8 TOO_FAST=33
uint8 REVERSING=34
uint8 NO_OVERRIDE_SIGNAL=35
uint8 ACTUATOR_NOT_READY=36
uint8 SIGNAL_NEEDED=37

# The driver, and warnings held back.
uint8 TURN_SIGNAL=40
uint8 BRAKING=41
uint8 EVASIVE_STEERING=42
uint8 DRIVER_OVERRIDE=43
uint8 HANDS_OFF=44
uint8 CURVE_CUTTING=45
uint8 REPEAT=46
uint8 LANE_CHANGE=47

# Timing.
uint8 INPUT_LATE=50
uint8 STAMP_JUMP=51
uint8 STALE_STAMP=52
uint8 NO_CLOCK=53

# Failures, which lane keeping latches and the warning shows while they last; all reasons below 100 pass by themselves.
uint8 CAMERA_LOST=100
uint8 FROZEN_PICTURE=101
uint8 CAMERA_MISALIGNED=102
uint8 VEHICLE_SIGNALS_LOST=103
uint8 ACTUATOR_FAULT=104
uint8 ACTUATOR_NOT_FOLLOWING=105
uint8 CONTROLLER_FAULT=106
uint8 INPUT_LOST=107
uint8 HMI_LOST=108
uint8 MISWIRED=109
uint8 CAMERA_MIRRORED=110
uint8 PLUGIN_FAULT=111
