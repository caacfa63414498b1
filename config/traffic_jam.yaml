# Stop-and-go below 5 m/s.
link: {loss: 0.2, rate: 10}
leader: {profile: stop_and_go, speed: 4, accel: 1, dwell: 8, cycles: 2}
