# What a car's supervisor is doing, and why. Sent twice a second, and on a change of mode.

uint8 DISENGAGED = 0
uint8 CRUISING = 1
uint8 COOPERATIVE = 2
uint8 RADAR_ONLY = 3
uint8 STOPPING = 4

std_msgs/Header header
uint8 mode

# What is amiss, in words, such as "radar is stale". Empty if all is well.
string[] problems

# Whether the braking-distance guard sets the command, and whether the car is held at rest.
bool guarding
bool holding

# The headway in force, in s; NaN for a leader.
float64 headway

# Of the predecessor's newest command, in s; infinite if none was heard.
float64 packet_age

# The share of link.rate that did not arrive sound in the last 5 s.
float64 loss

# Beacons since the node was engaged: those used, and those dropped for each cause.
uint64 accepted
string[] drop_causes
uint64[] dropped

# Time between control steps since the last status, on the wall clock, in s.
float64 mean_period
float64 worst_period
