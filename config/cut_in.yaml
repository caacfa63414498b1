# A slower car with no radio cuts in behind the first follower, and out again.
followers: 4
duration: 60
link: {loss: 0.2, rate: 10}
leader: {profile: ramp, initial_speed: 25, speed: 25}
cars:
  2:
    controller: {type: acc}
    plant: {equipped: false, initial_gap: 2, initial_speed: 24, away: [[0, 5], [25, 1000000]]}
