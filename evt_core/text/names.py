"""Names that both the command line's help and the methods need. They stand here so that the help loads no method."""

FAMILIES = {"gev": "Generalised extreme value", "glo": "Generalised logistic", "gpd": "Generalised Pareto"}
ESTIMATORS = {"ml": "Maximum likelihood", "lmom": "L-moments"}
RECOMMENDED = "recommended"
DEFAULT_BACKTEST = "garch+gjr+ewma-pot"
"""What `run_backtest` and its command run when no model is named, as release 1.0 did."""
NO_CHALLENGER = "none"
