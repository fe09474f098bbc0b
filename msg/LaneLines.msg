# The lines in one camera frame.
# An unknown number is NaN.

uint8 SCALE_SOURCE_UNKNOWN=0
uint8 SCALE_SOURCE_CAMERA_HEIGHT=1
uint8 SCALE_SOURCE_LANE_WIDTH=2

# The image's stamp; the base frame.
std_msgs/Header header
# False when this cannot be used; reason says why.
bool valid
# A constant of Reason; NONE when all is well.
uint8 reason
# The cause in words, or empty.
string detail
# The tracked lines; their place field tells them apart.
LaneLine[] lines
# Lens above the road, as used for this frame. [m]
float64 camera_height
# Tilt downwards, as used for this frame. [rad]
float64 camera_pitch
# Turn to the left, as used for this frame. [rad]
float64 camera_yaw
# How far the search for the camera's mount has come, from 0 to 1.
float64 mount_progress
# SCALE_SOURCE_*: what turns pixels into metres.
uint8 scale_source
# Frames used so far.
uint32 frames_processed
# Frames so far that could not be read, were skipped or never arrived.
uint32 frames_dropped
