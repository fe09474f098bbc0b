# The state of the lane departure warning.

uint8 STATE_UNKNOWN=0
uint8 STATE_OFF=1
uint8 STATE_INCAPABLE=2
uint8 STATE_ACTIVE=3
uint8 STATE_FAILURE=4

uint8 SIDE_UNKNOWN=0
uint8 SIDE_NONE=1
uint8 SIDE_LEFT=2
uint8 SIDE_RIGHT=3

# The time that the status holds for; the base frame.
std_msgs/Header header
# One of STATE_*.
uint8 state
# A constant of Reason; NONE when all is well.
uint8 reason
# The cause in words, or empty.
string detail
# Stamp of the newest image behind this; zero when there is none.
builtin_interfaces/Time frame_stamp
# SIDE_*: where the vehicle is leaving its lane, or NONE.
uint8 warning
# The lines on the left.
WarningZone left
# The lines on the right.
WarningZone right
