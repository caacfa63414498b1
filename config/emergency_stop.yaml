# The leader brakes at 8 m/s² from 25 m/s.
controller: {headway: 0.5}
link: {loss: 0.2, rate: 10}
leader: {profile: ramp, initial_speed: 25, speed: 0, accel: 8, start: 3}
