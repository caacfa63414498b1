# TurtleBot 3 Burgers that lap a room with posts. Each tracks the turret of the lidar ahead.
followers: 3
track: {map: tracks/room.yaml, laps: 1}
vehicle: {lag: 0.1, delay: 0.05, length: 0.14, max_accel: 0.3, max_decel: 0.5}
body: {width: 0.178, overhang: 0.102, target: round, target_width: 0.07, target_inset: 0.035}
steering: {enabled: true, wheelbase: 0, cornering: 0.1, lag: 0.08, delay: 0.05}
errors:
  steering_gain: 0.05
  steering_offset: 0.015
  odometry: 0.02
  gyro_scale: 0.01
  gyro_bias: 0.01
  placement: 0.03
  heading: 0.035
plant: {speed_step: 0.01}
controller:
  headway: 1.0
  standstill: 0.25
  rate: 20
  error_weight: 0.5
  fallback_headway: 2.0
  comfort_accel: 0.2
  comfort_decel: 0.25
  comfort_jerk: 1.0
  creep_speed: 0.02
sensors:
  delay: 0.1
  radar_rate: 5
  radar_range: 3.5
  range_rate: false
  range_noise: 0.015
  beams: 360
  field_of_view: 6.2832
  beam_dropouts: 0.02
  odom_rate: 20
  speed_noise: 0.003
  imu_rate: 20
  gyro_noise: 0.005
link: {loss: 0.2, delay: 0.05, rate: 10}
leader: {profile: ramp, initial_speed: 0, speed: 0.18, accel: 0.06, start: 2.0}
sensing: {source: trail, offset: 0.07, min_returns: 2, imu_axis: none}
drive: {output: twist_stamped, topic: car/cmd_vel, max_speed: 0.22, mass: 1.0, wheel_radius: 0.03}
