# One limit that the monitor watches.
# An unknown number is NaN.

uint8 VERDICT_UNKNOWN=0
uint8 VERDICT_PASS=1
uint8 VERDICT_FAIL=2
uint8 VERDICT_INVALID=3
uint8 VERDICT_UNVERIFIED=4

# What is measured.
string name
# The standard or regulation that sets the limit.
string rule
# The clause of that rule.
string clause
# Unit of value, limit and margin.
string unit
# The worst value so far.
float64 value
# What the clause allows.
float64 limit
# From value to limit; negative when the limit is broken.
float64 margin
# VERDICT_*: UNKNOWN while there is nothing to judge, UNVERIFIED if only the system's own estimate shows a pass.
uint8 verdict
# How often the limit was broken.
uint32 violations
