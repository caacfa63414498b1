# Three cars at 25 m/s come upon a stopped one, 120 m ahead, that has no radio.
followers: 3
duration: 45
plant: {initial_speed: 25}
link: {loss: 0.2, rate: 10}
leader: {profile: ramp, speed: 0}
cars:
  0: {plant: {initial_speed: 0, equipped: false}}
  1: {plant: {initial_gap: 120}}
