# The vehicle against the line on one side of its lane.
# An unknown number is NaN.

uint8 KIND_UNKNOWN=0
uint8 KIND_SOLID=1
uint8 KIND_DASHED=2
uint8 KIND_DOUBLE=3
uint8 KIND_DOTS=4

# False when this cannot be used; reason says why.
bool valid
# A constant of Reason; NONE when all is well. With valid, UNCERTAIN_POSITION means: warn, but do not steer by this line.
uint8 reason
# The line is not seen, but placed a lane's width from the other one.
bool is_virtual
# Until the front tyre reaches the line; infinite when no crossing lies ahead. [s]
float64 time_to_crossing
# Standard deviation of the distance to the line. [m]
float64 distance_std
# Width of the marking. [m]
float64 paint_width
# One of KIND_*.
uint8 kind
