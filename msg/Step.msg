# Internal to lockstep simulations: lets a node tell a lost message from one on its way.

uint64 step

# Per car, how many messages it has been sent since the start.
uint64[] inputs
