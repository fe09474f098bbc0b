# The middle of a short stretch of paint, in the base frame.

# The id of its line in lanes.
int32 line_id
# Forwards. [m]
float64 x
# To the left. [m]
float64 y
# Standard deviation of y. Each point's error is its own. [m]
float64 std
