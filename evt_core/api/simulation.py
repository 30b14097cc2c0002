"""Getting a series by simulation."""

from evt_core import limits
from evt_core.data import simulate as simulators
from evt_core.data.simulate import Simulation
from evt_core.errors import check_choice


def simulate(law: str = "t", days: int = 5000, *, seed: int = 1) -> Simulation:
    """Draw a series whose tail is known: 'normal', 't', 'pareto', 'uniform', or 'garch' for one with clusters."""
    check_choice("The law", law, simulators.PARENTS)
    return simulators.simulate(law, simulators.SEEDS.check(seed), limits.SIMULATED_DAYS.check(days))
