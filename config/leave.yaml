# The second follower changes lane, and the cars behind it close up.
followers: 4
duration: 40
link: {loss: 0.2, rate: 10}
leader: {profile: ramp, initial_speed: 25, speed: 25}
cars:
  2: {plant: {away: [[5, 1000000]]}}
