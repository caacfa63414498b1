# Eight cars, each 50 m behind the next, close up at once.
followers: 8
duration: 70
plant: {initial_gap: 50}
controller: {cruise_speed: 32}
link: {loss: 0.2, rate: 10}
leader: {profile: ramp, initial_speed: 22, speed: 22}
