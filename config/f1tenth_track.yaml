# F1TENTH cars that lap a walled track, with the errors of cars that were set up with ordinary care.
followers: 4
track: {map: tracks/hall.yaml, laps: 2}
vehicle: {lag: 0.1, delay: 0.04, length: 0.58, max_accel: 3.0, max_decel: 4.0}
body: {width: 0.31, overhang: 0.125, target: box, target_width: 0.15, target_length: 0.15}
steering: {enabled: true, wheelbase: 0.33, max_angle: 0.419, lag: 0.08, delay: 0.04, slip: 0.018}
errors:
  steering_gain: 0.05
  steering_offset: 0.015
  odometry: 0.02
  gyro_scale: 0.01
  gyro_bias: 0.01
  placement: 0.03
  heading: 0.035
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
  radar_range: 10
  range_rate: false
  range_noise: 0.015
  beams: 1080
  field_of_view: 4.7
  beam_dropouts: 0.02
  odom_rate: 50
  speed_noise: 0.02
  min_speed: 0.05
  imu_rate: 50
  accel_noise: 0.2
  gyro_noise: 0.005
link: {loss: 0.2, delay: 0.02, rate: 10}
leader: {profile: ramp, initial_speed: 0, speed: 2.0, accel: 1.0, start: 2.0}
sensing: {source: trail, offset: 0.15, imu_topic: car/sensors/imu/raw, imu_unit: g, gyro_unit: deg}
drive: {output: ackermann, topic: car/drive, max_speed: 5.0, mass: 3.74, wheel_radius: 0.05}
