# TurtleBot 3 on Jazzy or later. On Humble, set drive.output to twist.
# Its IMU is left out: at these accelerations it is mostly noise.
followers: 3
vehicle: {lag: 0.1, delay: 0.05, length: 0.14, max_accel: 0.3, max_decel: 0.5}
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
  radar_range: 2
  range_rate: false
  range_noise: 0.005
  odom_rate: 20
  speed_noise: 0.003
link: {loss: 0.2, delay: 0.05, rate: 20}
leader: {profile: stop_and_go, speed: 0.18, accel: 0.06, start: 2.0, dwell: 8.0, cycles: 1}
sensing: {source: scan, offset: 0.07, corridor: 0.2, min_returns: 2, imu_axis: none}
drive: {output: twist_stamped, topic: car/cmd_vel, max_speed: 0.22, mass: 1.0, wheel_radius: 0.03}
