# What a car tells the car behind it.

# The stamp is the time of the newest command, on the sender's clock.
std_msgs/Header header

# The sender's control step.
uint32 sequence

# Commanded accelerations in m/s^2, one per control step, newest last.
float64[] commands
