"""Seeded streams whose change point is known.

Every generator is called as `generator(seed, length=1500, change_after=1200)` and returns a
`Simulation`. With `change_after=None` the stream is stationary.
"""

from detector_core.simulate.paper import paper_3d, paper_4d, paper_10d
from detector_core.simulate.seismic import b_value_drop, etas, quiet_swarm
from detector_core.simulate.simulation import Simulation
from detector_core.simulate.uniform import shape, sparse, swarm

__all__ = [
    "Simulation",
    "b_value_drop",
    "etas",
    "paper_3d",
    "paper_4d",
    "paper_10d",
    "quiet_swarm",
    "shape",
    "sparse",
    "swarm",
]
