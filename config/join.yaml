# A car joins the platoon from 100 m behind.
followers: 3
duration: 50
controller: {cruise_speed: 32}
link: {loss: 0.2, rate: 10}
leader: {profile: ramp, initial_speed: 25, speed: 25}
cars:
  3: {plant: {initial_gap: 100}}
