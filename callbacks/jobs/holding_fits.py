"""A book's holdings as units of work for a cluster: one task each, whose result serves any amounts."""

import hashlib
import io
import json
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from evt_core.errors import InputError
from evt_core.forecast.engine import check_work
from evt_core.forecast.holding_paths import PATHS, Fitting
from evt_core.forecast.orders import Order
from evt_core.forecast.scenarios import whole_fittings
from evt_core.forecast.spec import parse_model
from evt_core.runtime.progress import Progress
from evt_core.volatility.filters import Filter


def needed(order: Order) -> dict[str, list[Fitting]]:
    """By the name of each task. An order that cannot run needs none, and its own task says why."""
    try:
        check_work(model := parse_model(order.model, order.series), order.series)
    except InputError:
        return {}
    groups = [] if order.in_sample else whole_fittings(order.series, model)
    return {hashlib.sha256(repr(group).encode()).hexdigest(): group for group in groups}


def packed(**arrays: np.ndarray | str | int) -> bytes:
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **arrays)
    return file.getvalue()


def pack_task(group: Sequence[Fitting]) -> bytes:
    about = [(one.digest, asdict(one.spec), one.window) for one in group]
    return packed(returns=group[0].returns, about=json.dumps(about))


def fit_task(stored: bytes, progress: Progress) -> bytes:
    with np.load(io.BytesIO(stored), allow_pickle=False) as task:
        returns, about = task["returns"], json.loads(str(task["about"]))
    paths = []
    for done, (digest, spec, window) in enumerate(about):
        progress(done / len(about))
        paths.append(Fitting(returns, digest, Filter(**{**spec, "lags": tuple(spec["lags"])}), window).path())
    return packed(paths=np.array(paths))


def adopt(group: Sequence[Fitting], result: bytes) -> None:
    """Another worker's fits become this one's."""
    with np.load(io.BytesIO(result), allow_pickle=False) as stored:
        for fitting, path in zip(group, stored["paths"], strict=True):
            PATHS.get(fitting.key, path.copy)
