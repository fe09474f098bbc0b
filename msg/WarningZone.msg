# One side's warning lines, each as the front tyre's distance to the centre of the paint at which it lies.
# Positive is inside the lane.
# An unknown number is NaN.

# A departure to this side can be detected.
bool available
# A constant of Reason: why a warning is held back, or NONE.
uint8 suppression
# No warning may begin before this line. [m]
float64 earliest
# The warning begins here. [m]
float64 threshold
# The warning must have begun by this line. [m]
float64 latest
