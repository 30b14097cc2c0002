import numpy as np

from evt_core.figures.base import envelope


def test_thinning_keeps_every_peak():
    values = np.random.default_rng(0).standard_t(3, 10_007)
    kept = envelope(values, 500)
    assert len(kept) < 1100 and {0, values.argmax(), values.argmin(), len(values) - 1} <= set(kept)
