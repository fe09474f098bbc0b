# The state of lane keeping.
# An unknown number is NaN.

uint8 STATE_UNKNOWN=0
uint8 STATE_OFF=1
uint8 STATE_STANDBY=2
uint8 STATE_ACTIVE=3
uint8 STATE_FAILURE=4

uint8 MODE_UNKNOWN=0
uint8 MODE_DISABLED=1
uint8 MODE_PREVENTION=2
uint8 MODE_CENTRING=3

uint8 SIDE_UNKNOWN=0
uint8 SIDE_NONE=1
uint8 SIDE_LEFT=2
uint8 SIDE_RIGHT=3

# The time that the status holds for; the base frame.
std_msgs/Header header
# One of STATE_*.
uint8 state
# A constant of Reason; NONE when all is well. While ACTIVE, BEND_TOO_SHARP and HANDS_OFF ask the driver to take over,
# and CORRECTION_DUE asks the warning to come first.
uint8 reason
# The cause in words, or empty.
string detail
# One of MODE_*.
uint8 mode
# Authority is above zero, so true while fading too.
bool intervening
# SIDE_*: the line that the vehicle is being kept from, or is about to be; otherwise NONE.
uint8 side
# The action is ending.
bool fading
# The driver has taken over.
bool overridden
# The limiter changed what the controller asked for.
bool limited
# The driver is steering.
bool driver_steering
# Since the driver's hands were last felt on the wheel, counting only the time spent steering. [s]
float64 hands_off_time
# The controller's term for the road's bend. [1/m]
float64 feedforward_curvature
# The controller's term for offset and heading. [1/m]
float64 feedback_curvature
# The controller's term for wind, cross-slope and steering offset. [1/m]
float64 disturbance_curvature
