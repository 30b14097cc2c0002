"""One threshold model over a grid of tail fractions and windows."""

from evt_core.errors import InputError
from evt_core.forecast.spec import accepted_options, parse_model, with_options

FRACTIONS = (0.02, 0.04, 0.06, 0.08, 0.10, 0.125, 0.15, 0.20)
WINDOWS = (500, 750, 1000, 1250, 1500)
_SHORT_WINDOWS = (125, 150, 200, 250, 300)
_VARIED = ("window", "fraction", "threshold")


def grid_models(model: str, size: int) -> dict[tuple[float, int], str]:
    """The model of each (fraction, window) cell that can be fitted to `size` returns and still be tested."""
    name, _, options = model.partition(":")
    if "fraction" not in accepted_options(name.strip().lower()):
        raise InputError(f"{model} has no threshold to vary. Choose a model with a pot, hill or dekkers tail.")
    kept = [
        pair for pair in options.split(",") if pair.partition("=")[0].strip() not in _VARIED and "=value" not in pair
    ]
    cells = {}
    for window in WINDOWS if size >= 1250 else _SHORT_WINDOWS:
        for fraction in FRACTIONS if window <= 0.8 * size else ():
            text = with_options(f"{name}:{','.join(kept)}", fraction=fraction, window=window)
            try:
                cells[fraction, window] = parse_model(text).text
            except InputError:
                continue  # too few exceedances: the cell stays empty
    if not cells:
        raise InputError(f"{size:,} returns are too few for a map of windows.")
    return cells
