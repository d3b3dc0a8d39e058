"""The simulated streams, and the figures that the default method is to reach on each."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from detector_core import simulate

TRAINING, HORIZON, AFTER = 1000, 200, 300  # windows: training, then no change, then the change
ALPHA = 0.05
FIRST_REPORTING_SEED = 1_000_000  # tune on seeds below it
LOCATION_RADIUS = 0.05


@dataclass(frozen=True)
class Scenario:
    title: str
    generator: Callable[..., simulate.Simulation]
    runs: int = 400
    false_alarm_target: float = 0.07
    delay_target: float | None = None
    within_twice_cusum: bool = False
    changes: bool = True

    def draw(self, seed: int) -> simulate.Simulation:
        quiet = TRAINING + HORIZON
        if self.changes:
            return self.generator(seed, length=quiet + AFTER, change_after=quiet)
        return self.generator(seed, length=quiet, change_after=None)


_etas = partial(Scenario, generator=simulate.etas, false_alarm_target=0.10)

SCENARIOS = {
    "3d": Scenario("3-D", simulate.paper_3d, delay_target=1.8),
    "4d": Scenario("4-D", simulate.paper_4d, delay_target=6.0),
    "10d": Scenario("10-D", simulate.paper_10d, runs=100, delay_target=15),
    "shape": Scenario("shape", simulate.shape, delay_target=48),
    "swarm": Scenario("swarm", simulate.swarm, delay_target=8),
    "sparse": Scenario("sparse", simulate.sparse, delay_target=36),
    "b-value": Scenario("b-value drop", simulate.b_value_drop, within_twice_cusum=True),
    "quiet": Scenario("quiet swarm", simulate.quiet_swarm, within_twice_cusum=True),
    "etas": _etas("ETAS, tripled"),
    "etas-steady": _etas("ETAS, steady", changes=False),
}
