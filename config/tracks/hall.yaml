# A walled track for F1TENTH cars, 1.7 to 2.2 m wide, with a straight, a hairpin and an S-bend.
image: hall.png
resolution: 0.05
origin: [-1.5, -1.5, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
