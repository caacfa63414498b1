# How a car that steers itself wants to turn. It is sent just before the throttle of the same stamp.

std_msgs/Header header

# Of the rear axle's path, in 1/m, positive to the left.
float64 curvature
