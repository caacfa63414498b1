# What a car is asked to do.

# The stamp is the control step that the command belongs to.
std_msgs/Header header

# In m/s^2.
float64 acceleration

# The same command as shares of the car's limits, in 0..1. At most one is above 0.
float64 throttle
float64 brake

# The headway that the command aims for, in s, against which a simulation measures the spacing
# error. 0 if it does not say.
float64 headway
