# An L-shaped room of 4.2 by 3.4 m with four posts, for TurtleBots.
image: room.png
resolution: 0.025
origin: [-0.2, -0.2, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
