# A beacon, and how its sender has moved lately by its own odometry and gyro.
# It names no place on a map, and no time but the beacon's own.

Beacon beacon

# How long before the beacon's stamp the newest of the values below was measured, in s.
float64 age
float64 speed         # m/s
float64 acceleration  # m/s^2
float64 yaw_rate      # rad/s, positive to the left

# The rear axle's last 1.5 s, oldest first, with entries that are `period` seconds apart.
float64 period
# The distance that it has driven since the node began, in m.
float64[] distances
# The direction in which it moved, in rad. Only differences count, and it does not wrap.
float64[] courses
# How far it was to the left of where it meant to be, in m.
float64[] offsets
