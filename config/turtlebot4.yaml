# TurtleBot 4 on Jazzy or later. On Humble, set drive.output to twist.
# Its lidar is turned a quarter turn to the left. On the Lite, set sensing.offset to 0.17.
followers: 3
vehicle: {lag: 0.15, delay: 0.05, length: 0.34, max_accel: 0.3, max_decel: 0.5}
controller:
  {headway: 1.0, standstill: 0.3, rate: 20, error_weight: 0.5, fallback_headway: 2.0,
   comfort_accel: 0.2, comfort_decel: 0.25, comfort_jerk: 1.0, creep_speed: 0.02}
sensors:
  {delay: 0.1, radar_rate: 5, radar_range: 3, range_rate: false, range_noise: 0.005,
   odom_rate: 20, speed_noise: 0.003}
link: {loss: 0.2, delay: 0.05, rate: 20}
leader: {profile: stop_and_go, speed: 0.24, accel: 0.08, start: 2.0, dwell: 8.0, cycles: 1}
sensing: {source: scan, offset: 0.21, yaw: 1.5708, corridor: 0.4, min_returns: 2, imu_axis: none}
drive: {output: twist_stamped, topic: car/cmd_vel, max_speed: 0.3, mass: 3.9, wheel_radius: 0.036}
