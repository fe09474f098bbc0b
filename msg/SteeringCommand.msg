# What lane keeping asks of the steering. Left is positive.

# The time that the command was made for; the base frame.
std_msgs/Header header
# False: leave the steering to the driver.
bool active
# Stamp of the newest image behind this; zero when there is none.
builtin_interfaces/Time frame_stamp
# The whole path curvature wanted, not an addition to the driver's. [1/m]
float64 curvature
# The angle of the front tyres that gives this curvature. [rad]
float64 steering_angle
# Rate of steering_angle. [rad/s]
float64 steering_rate
# Share of the steering, from 0 (the driver's) to 1. An action ends by fading it.
float64 authority
# Release the steering if no newer command comes within this time. [s]
float64 valid_for
