# Plexe's standard platoon behind a leader that brakes at 8 m/s². Set controller.type alone.
followers: 7
duration: 60
vehicle: {lag: 0.5, delay: 0, length: 4, max_accel: 2.5, max_decel: 9}
controller: {type: path, headway: 0.5, comfort_accel: 0, comfort_decel: 0, comfort_jerk: 0}
sensors: {delay: 0, radar_rate: 100, range_noise: 0, range_rate_noise: 0, speed_noise: 0, accel_noise: 0}
link: {rate: 10, delay: 0.01}
leader: {profile: ramp, initial_speed: 27.78, speed: 0, accel: 8, start: 5.01}  # just after a beacon
