# F1TENTH cars on the unchanged f1tenth_system drivers: `f1tenth`, but for `sensing`.
# The VESC driver negates the speed, and the version that the stack pins publishes no IMU.
followers: 3
vehicle: {lag: 0.1, delay: 0.04, length: 0.55, max_accel: 3.0, max_decel: 4.0}
plant: {min_speed: 0.2}
controller:
  headway: 0.5
  standstill: 0.5
  rate: 50
  error_weight: 2
  fallback_headway: 0.9
  comfort_accel: 2.0
  comfort_decel: 2.0
  comfort_jerk: 8.0
  creep_speed: 0.1
sensors:
  delay: 0.02
  radar_rate: 40
  radar_range: 8
  range_rate: false
  range_noise: 0.01
  odom_rate: 50
  speed_noise: 0.02
  min_speed: 0.05
  imu_rate: 50
  accel_noise: 0.2
link: {loss: 0.5, delay: 0.02, rate: 50}
leader: {profile: stop_and_go, speed: 3.0, accel: 1.0, start: 2.0, dwell: 4.0, cycles: 1}
sensing: {source: scan, offset: 0.15, corridor: 0.4, odom_reversed: true, imu_axis: none,
          imu_topic: car/sensors/imu/raw, imu_unit: g}
drive: {output: ackermann, topic: car/drive, max_speed: 5.0, mass: 3.5, wheel_radius: 0.05}
