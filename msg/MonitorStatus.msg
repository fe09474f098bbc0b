# The running system, judged against the rules.

uint8 VERDICT_UNKNOWN=0
uint8 VERDICT_PASS=1
uint8 VERDICT_FAIL=2
uint8 VERDICT_INVALID=3
uint8 VERDICT_UNVERIFIED=4

# The time that the status holds for; the base frame.
std_msgs/Header header
# False when this cannot be used; reason says why.
bool valid
# A constant of Reason; NONE when all is well.
uint8 reason
# The cause in words, or empty.
string detail
# VERDICT_*: over all clauses.
uint8 verdict
# Positions come from the reference topic, not from the system's own estimate.
bool independent_reference
# Each watched clause.
ClauseStatus[] clauses
# Nodes whose output has stopped.
string[] silent_nodes
