# The experiment of Acciani, Frasca, Heijenk and Stoorvogel: 14 followers, 80% of packets lost.
followers: 14
vehicle: {lag: 0.1, delay: 0.2, length: 4.0, max_accel: 4.0, max_decel: 8.0}
controller:
  type: switching
  observer: uio
  headway: 0.25
  standstill: 2.0
  rate: 100
  g: 0.9734
  # The linear law alone, as in the paper.
  fallback_headway: 0
  comfort_accel: 0
  comfort_decel: 0
  comfort_jerk: 0
  creep_speed: 0
sensors:
  delay: 0.05
  radar_rate: 100
  range_noise: 0
  range_rate_noise: 0
  speed_noise: 0
  accel_noise: 0
link: {loss: 0.8, delay: 0.02, rate: 100}
leader: {profile: ramp, speed: 17.0, accel: 1.0, start: 1.0}
