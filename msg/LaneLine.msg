# The centre of one marking, on the ground in the base frame.
# A double line is one marking, as wide as both stripes and the gap.
# An unknown number is NaN.

uint8 KIND_UNKNOWN=0
uint8 KIND_SOLID=1
uint8 KIND_DASHED=2
uint8 KIND_DOUBLE=3
uint8 KIND_DOTS=4

uint8 COLOUR_UNKNOWN=0
uint8 COLOUR_WHITE=1
uint8 COLOUR_YELLOW=2

# Stays the same while the line is tracked.
int32 id
# 1 and -1 bound the vehicle's lane on the left and right; 2 and -2 are the next lines out.
int8 place
# y = c0 + c1 x + c2 x^2 + c3 x^3, with x and y in metres.
float64[4] coefficients
# Smallest x at which the curve holds. [m]
float64 range_start
# Largest x at which the curve holds. [m]
float64 range_end
# Standard deviation of y at the front axle. [m]
float64 lateral_std
# Standard deviation of the line's direction. [rad]
float64 heading_std
# Standard deviation of the line's curvature. [1/m]
float64 curvature_std
# Width of the marking. [m]
float64 paint_width
# One of KIND_*.
uint8 kind
# One of COLOUR_*.
uint8 colour
# From 0 to 1.
float64 confidence
# Not seen in this frame, and carried on from earlier ones.
bool coasting
