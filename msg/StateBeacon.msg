# What a car tells of itself, for laws that listen to the leader as well as to the car ahead.

# It holds only the newest command.
Beacon beacon

# By the sender's own odometry, in m/s and m/s^2.
float64 speed
float64 acceleration

# From the sender's rear bumper to the leader's, in m, added up from car to car. NaN if unknown.
float64 distance

# The part of that distance which is neither a car nor a standstill gap, in m.
float64 spare

# The headways of the sender and of the followers ahead of it, added up, in s.
float64 headway

# False while the sender, or a car ahead of it, is stopping or has lost a link.
bool intact
