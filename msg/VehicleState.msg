# The vehicle's motion and the driver's controls. Left is positive.
# An unknown number is NaN.

uint8 FLAG_UNKNOWN=0
uint8 FLAG_OFF=1
uint8 FLAG_ON=2

uint8 TURN_SIGNAL_UNKNOWN=0
uint8 TURN_SIGNAL_OFF=1
uint8 TURN_SIGNAL_LEFT=2
uint8 TURN_SIGNAL_RIGHT=3
uint8 TURN_SIGNAL_HAZARD=4

uint8 ACTUATOR_UNKNOWN=0
uint8 ACTUATOR_OK=1
uint8 ACTUATOR_NOT_READY=2
uint8 ACTUATOR_NO_OVERRIDE_SIGNAL=3
uint8 ACTUATOR_FAULT=4
uint8 ACTUATOR_NOT_FOLLOWING=5

# When the newest signal was measured; the base frame.
std_msgs/Header header
# False when this cannot be used; reason says why.
bool valid
# A constant of Reason; NONE when all is well.
uint8 reason
# The cause in words, or empty. A valid state names here each source that is not used, and why.
string detail
# Forward speed; negative when reversing. [m/s]
float64 speed
# Rate of turn to the left. [rad/s]
float64 yaw_rate
# Angle of the front tyres. [rad]
float64 steering_angle
# To the left. [m/s^2]
float64 lateral_acceleration
# Forwards. [m/s^2]
float64 longitudinal_acceleration
# The driver's torque at the steering wheel. [N m]
float64 driver_torque
# FLAG_*: the drive-by-wire system reports that the driver took over.
uint8 driver_override
# One of TURN_SIGNAL_*.
uint8 turn_signal
# FLAG_*: the brake pedal is pressed.
uint8 brake
# FLAG_*: reverse gear is engaged.
uint8 reverse
# FLAG_*: the ignition is on.
uint8 ignition
# ACTUATOR_*: health of the steering actuator; UNKNOWN when none is mapped.
uint8 actuator
