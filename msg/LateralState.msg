# Where the vehicle is in its lane. Left is positive.
# Distances run from a tyre's outer edge to the centre of the paint, and are positive inside the lane.
# An unknown number is NaN.

# The time that the state holds for; the base frame.
std_msgs/Header header
# At least one side is valid; otherwise reason says why.
bool valid
# A constant of Reason; NONE when all is well.
uint8 reason
# The cause in words, or empty.
string detail
# Stamp of the newest image behind this; zero when there is none.
builtin_interfaces/Time frame_stamp
# Of the left front tyre. [m]
float64 left_distance
# Of the right front tyre. [m]
float64 right_distance
# Of the rearmost left tyre. [m]
float64 left_rear_distance
# Of the rearmost right tyre. [m]
float64 right_rear_distance
# More about the left side.
SideState left
# More about the right side.
SideState right
# Of the front axle's middle, left of the lane's centre. [m]
float64 offset
# Rate of offset. Between lines that are not parallel, the nearer one counts more. [m/s]
float64 lateral_velocity
# Its standard deviation. [m/s]
float64 lateral_velocity_std
# Rate of lateral_velocity: going straight into a left bend is negative. [m/s^2]
float64 lateral_acceleration
# Of the vehicle, left of the lane's direction at the front axle. [rad]
float64 heading
# Its standard deviation. [rad]
float64 heading_std
# Of the lane at the front axle. [1/m]
float64 curvature
# Its standard deviation. [1/m]
float64 curvature_std
# Change of curvature per metre ahead. [1/m^2]
float64 curvature_rate
# Between the centres of the two lines. [m]
float64 lane_width
# Goes up by one with each lane change to the left, and down to the right.
int32 lane_index
# Estimated error of the vehicle's yaw rate. [rad/s]
float64 yaw_rate_bias
