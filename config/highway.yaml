# Road cars with noisy sensors and a 10 Hz radio, in stop-and-go traffic.
followers: 7
controller: {type: predictive, headway: 0.6}
sensors:
  delay: 0.05
  radar_rate: 20
  range_noise: 0.1
  range_rate_noise: 0.1
  speed_noise: 0.05
  accel_noise: 0.02
link: {loss: 0.2, delay: 0.02, rate: 10}
leader: {profile: stop_and_go, speed: 20.0, accel: 1.5, dwell: 8.0, cycles: 1}
