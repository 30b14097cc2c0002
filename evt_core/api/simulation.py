"""Getting a series by simulation."""

from evt_core import limits
from evt_core.data import simulate as simulators
from evt_core.data.simulate import Simulation
from evt_core.errors import check_choice


def simulate(law: str = "t", days: int = 5000, *, seed: int = 1) -> Simulation:
    """Draw a series whose tail is known, to hold an estimate against.

    Parameters
    ----------
    law : {"t", "normal", "pareto", "uniform", "garch"}, default "t"
        Student's t with 4 degrees of freedom (a true shape of 0.25), the normal (0), a symmetric Pareto law (1/3) or
        the uniform (-1). "garch" has clusters: it is a GARCH(1,1) whose shocks are t with 5 degrees of freedom (0.2).
    days : int, default 5000
        The number of returns, from 3 to 1,000,000.
    seed : int, default 1
        From 0 to 999,999. The same seed gives the same series.

    Returns
    -------
    Simulation
        Log returns in percent, on made-up weekdays, with their true shape, quantiles and VaR.

    Raises
    ------
    InputError
        If the law is unknown, or a number is out of range.

    Examples
    --------
    >>> known = evt.simulate("t", seed=3)
    >>> round(float(known.true_quantile(0.99)), 2), round(evt.fit_threshold(known).var(0.99), 2)
    (2.65, 2.78)
    """
    check_choice("The law", law, simulators.PARENTS)
    return simulators.simulate(law, simulators.SEEDS.check(seed), limits.SIMULATED_DAYS.check(days))
