"""One threshold model over a grid of tail fractions and windows."""

from evt_core.errors import InputError
from evt_core.forecast.spec import accepted_options, parse_model, with_options

FRACTIONS = (0.02, 0.04, 0.06, 0.08, 0.10, 0.125, 0.15, 0.20)
WINDOWS = (500, 750, 1000, 1250, 1500)
_SHORT_WINDOWS = (125, 150, 200, 250, 300)
_LONG_SERIES = 1250
"""A series with fewer returns than this gets the short windows."""
_LONGEST_WINDOW_SHARE = 0.8
"""A window may take this share of the returns, which leaves the rest to test on."""
_VARIED = ("window", "fraction", "threshold")


def _is_kept(option: str) -> bool:
    """Whether a `key=setting` option stays in every cell. One that fixes the window or the threshold does not."""
    key = option.partition("=")[0].strip()
    return key not in _VARIED and "=value" not in option


def grid_models(model: str, size: int) -> dict[tuple[float, int], str]:
    """The model of each (fraction, window) cell that can be fitted to `size` returns and still be tested."""
    name, _, options = model.partition(":")
    if "fraction" not in accepted_options(name.strip().lower()):
        raise InputError(f"{model} has no threshold to vary. Choose a model with a pot, hill or dekkers tail.")
    kept_options = ",".join(option for option in options.split(",") if _is_kept(option))
    windows = WINDOWS if size >= _LONG_SERIES else _SHORT_WINDOWS
    cells = {}
    for window in windows:
        if window > _LONGEST_WINDOW_SHARE * size:
            continue
        for fraction in FRACTIONS:
            text = with_options(f"{name}:{kept_options}", fraction=fraction, window=window)
            try:
                cells[fraction, window] = parse_model(text).text
            except InputError:
                continue  # too few exceedances: the cell stays empty
    if not cells:
        raise InputError(f"{size:,} returns are too few for a map of windows.")
    return cells
