# What a car tells the car behind it.

# The stamp is the time of the newest command, on the sender's clock.
std_msgs/Header header

# The sender's control step.
uint32 sequence

# Commanded accelerations in m/s^2, one per control step, newest last.
float64[] commands

# The sender's lag and actuator delay, in s. With a lag of 0 the receiver assumes its own.
float64 lag
float64 delay

# A forecast: the command will approach `target`, in m/s^2, with the time constant `settling`,
# in s. With a settling time of 0 there is none, and the receiver holds the newest command.
float64 target
float64 settling

# The sender's place in the platoon, or -1 if it does not say.
int32 sender -1
