followers: 1
duration: 3.0
seed: 0
vehicle:
  lag: 0.1
  delay: 0.2
  length: 4.0
  max_accel: 4.0
  max_decel: 8.0
plant:
  lag: null
  delay: null
  gain: 1.0
  slope: 0.0
  drag: 0.0
  min_speed: 0.0
  speed_step: 0.0
  initial_speed: null
  initial_gap: null
  away: null
  equipped: true
  command_timeout: 0.5
controller:
  type: predictive
  observer: kalman
  headway: 0.6
  standstill: 2.0
  rate: 10.0
  fallback_headway: 1.2
  link_timeout: 1.0
  cruise_speed: null
  comfort_accel: 2.5
  comfort_decel: 3.5
  comfort_jerk: 5.0
  creep_speed: 0.2
  error_weight: null
  gamma: 1.000001
  g: 1.0
  observer_poles:
  - 0.0
  - 0.0
  - 0.0
  kp: 0.2
  kd: 0.7
sensors:
  delay: 0.1
  radar_rate: 20.0
  odom_rate: 1000.0
  imu_rate: 1000.0
  range_noise: 0.1
  range_rate_noise: 0.1
  speed_noise: 0.05
  accel_noise: 0.02
  accel_bias: 0.0
  min_speed: 0.0
  radar_range: 200.0
  range_rate: true
link:
  loss: 0.2
  delay: 0.1
  rate: 10.0
  burst: null
  jitter: 0.0
  duplicates: 0.0
  outages: null
  file: null
leader:
  profile: stop_and_go
  speed: 20.0
  initial_speed: 0.0
  accel: 1.5
  start: 1.0
  width: 1.0
  period: 10.0
  dwell: 8.0
  cycles: 1
  file: null
  column: null
faults:
  radar: null
  odometry: null
  imu: null
  beacon_gain: 1.0
sensing:
  source: none
  topic: car/scan
  offset: 0.0
  yaw: 0.0
  corridor: 0.4
  min_returns: 3
  odom_topic: car/odom
  odom_reversed: false
  imu_topic: car/imu
  imu_axis: x
  imu_unit: mps2
  imu_remove_gravity: false
drive:
  output: none
  topic: car/drive
  gain: 1.0
  max_speed: 5.0
  dead_band: 0.0
  timeout: 0.2
  mass: 3.5
  wheel_radius: 0.05
