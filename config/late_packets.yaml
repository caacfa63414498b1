# Stop-and-go while beacons come up to 8 s late. Set link.file to replay a measured link instead.
link: {rate: 20, jitter: 8}
leader: {profile: stop_and_go, speed: 15, accel: 1.5, dwell: 8, cycles: 1}
