# What one camera frame measured of the lane's two lines, before any curve is fitted.
# The points are placed as if the road were flat and the body did not pitch.

# The image's stamp; the base frame.
std_msgs/Header header
# For each line, from near to far.
LinePoint[] points
# Lens ahead of the base frame's origin. [m]
float64 camera_x
# Lens left of it. [m]
float64 camera_y
# Tilt downwards at rest, with which the points were placed. [rad]
float64 camera_pitch
# Roll at rest, right side down. [rad]
float64 camera_roll
# Standard deviation of the roll, the body's lean included. [rad]
float64 roll_std
