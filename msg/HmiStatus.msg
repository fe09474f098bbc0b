# What the driver is shown, hears and feels.

uint8 LAMP_UNKNOWN=0
uint8 LAMP_DARK=1
uint8 LAMP_WHITE=2
uint8 LAMP_GREEN=3
uint8 LAMP_YELLOW=4
uint8 LAMP_GREEN_FLASHING=5
uint8 LAMP_YELLOW_FLASHING=6
uint8 LAMP_RED=7
uint8 LAMP_RED_FLASHING=8

uint8 SOUND_UNKNOWN=0
uint8 SOUND_SILENT=1
uint8 SOUND_WARNING=2
uint8 SOUND_INTERVENTION=3
uint8 SOUND_HANDS_ON=4
uint8 SOUND_FAILURE=5
uint8 SOUND_ACTIVATED=6
uint8 SOUND_EXITED=7
uint8 SOUND_OVERRIDDEN=8
uint8 SOUND_SWITCHED_OFF=9

uint8 HAPTIC_UNKNOWN=0
uint8 HAPTIC_NONE=1
uint8 HAPTIC_VIBRATION=2
uint8 HAPTIC_PULSE=3

uint8 SIDE_UNKNOWN=0
uint8 SIDE_NONE=1
uint8 SIDE_LEFT=2
uint8 SIDE_RIGHT=3

# The time that the status holds for; the base frame.
std_msgs/Header header
# A constant of Reason; NONE when all is well.
uint8 reason
# Name of the leading row of the signal table.
string signal
# LAMP_*: the lane departure warning.
uint8 ldws_lamp
# LAMP_*: lane keeping.
uint8 lkas_lamp
# LAMP_*: switched off.
uint8 off_lamp
# LAMP_*: failure.
uint8 failure_lamp
# LAMP_*: hands on the wheel.
uint8 hands_lamp
# One of SOUND_*.
uint8 sound
# One of HAPTIC_*.
uint8 haptic
# SIDE_*: the side that the signal points to, or NONE.
uint8 side
# A line for the driver, or empty.
string text
