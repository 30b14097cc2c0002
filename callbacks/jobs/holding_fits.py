"""A book's holdings as units of work for a cluster: one task each, whose result serves any amounts."""

import hashlib
import io
import json
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from evt_core.errors import InputError
from evt_core.forecast.engine import check_work
from evt_core.forecast.holding_paths import PATH_CACHE, HoldingFit
from evt_core.forecast.orders import Order
from evt_core.forecast.scenarios import whole_fittings
from evt_core.forecast.spec import parse_model
from evt_core.runtime.progress import Progress
from evt_core.volatility.filters import Filter


def needed(order: Order) -> dict[str, list[HoldingFit]]:
    """Give the fits that an order needs, by the name of the task that makes them.

    An order that cannot run needs none, and its own task says why.
    """
    try:
        model = parse_model(order.model, order.series)
        check_work(model, order.series)
    except InputError:
        return {}
    groups = [] if order.in_sample else whole_fittings(order.series, model)
    return {hashlib.sha256(repr(group).encode()).hexdigest(): group for group in groups}


def packed(**arrays: np.ndarray | str | int) -> bytes:
    """Write named arrays as the bytes of an .npz file."""
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **arrays)
    return file.getvalue()


def pack_task(group: Sequence[HoldingFit]) -> bytes:
    """Write one holding's returns, and the fits that are wanted of them, as the input of `fit_task`."""
    about = [(fitting.digest, asdict(fitting.spec), fitting.window) for fitting in group]
    return packed(returns=group[0].returns, about=json.dumps(about))


def fit_task(stored: bytes, progress: Progress) -> bytes:
    """Make the fits that `pack_task` asked for, and write them as the input of `adopt`."""
    with np.load(io.BytesIO(stored), allow_pickle=False) as task:
        returns = task["returns"]
        about = json.loads(str(task["about"]))
    paths = []
    for done, (digest, fields, window) in enumerate(about):
        progress(done / len(about))
        spec = Filter(**{**fields, "lags": tuple(fields["lags"])})  # JSON made a list of the tuple
        paths.append(HoldingFit(returns, digest, spec, window).path())
    return packed(paths=np.array(paths))


def adopt(group: Sequence[HoldingFit], result: bytes) -> None:
    """Put the fits that another worker made into this one's cache."""
    with np.load(io.BytesIO(result), allow_pickle=False) as stored:
        for fitting, path in zip(group, stored["paths"], strict=True):
            PATH_CACHE.get(fitting.key, path.copy)
