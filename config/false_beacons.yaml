# The leader brakes to a stop while its beacons say that it accelerates.
followers: 3
link: {loss: 0.2, rate: 10}
leader: {profile: ramp, initial_speed: 25, speed: 0, accel: 4, start: 3}
cars:
  0: {faults: {beacon_gain: -1}}
