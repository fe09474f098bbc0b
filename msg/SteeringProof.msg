# What the steering has been seen to do to the vehicle. Lane keeping takes its authority from this.

uint8 PROOF_UNKNOWN=0
uint8 PROOF_UNPROVEN=1
uint8 PROOF_SIGNALS_AGREE=2
uint8 PROOF_PROVEN=3
uint8 PROOF_REFUTED=4
uint8 PROOF_DISTURBED=5
uint8 PROOF_TEST_DUE=6

# The time that this holds for; the base frame.
std_msgs/Header header
# One of PROOF_*. With SIGNALS_AGREE, the steering angle and the camera agree, and only the command is untested.
# With DISTURBED, the wheel has just moved against the self-test, which has to begin again.
# With TEST_DUE, the proof of an earlier run holds until there is a calm moment to test the steering again.
uint8 state
# A constant of Reason: why lane keeping may not steer, or NONE.
uint8 reason
# The cause in words and the setting to mend, or empty.
string detail
# The most that the vehicle may turn for a command, as a multiple of what its parameters say.
float64 largest_gain
# The reported steering angle over the commanded one. NaN before the proof, except during the self-test.
float64 angle_gain
# How far that may be off.
float64 angle_gain_margin
