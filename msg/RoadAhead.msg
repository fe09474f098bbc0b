# The lane's course ahead, as the lateral estimator has mapped it.

# The stamp of the lateral state that it belongs to; the base frame.
std_msgs/Header header
# The lane's curvature at the front axle, and every 5 m from there on. A left bend is positive. [1/m]
float64[10] curvatures
