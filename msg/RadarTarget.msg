# The car ahead, as a radar or any other range sensor sees it.

# The stamp is the time of measurement.
std_msgs/Header header

# False when no car is seen; the numbers then mean nothing.
bool valid

# Bumper to bumper, in m.
float64 range

# Its speed minus ours, in m/s; NaN if not measured.
float64 range_rate
