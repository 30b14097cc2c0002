"""The store and the job runner that a configuration calls for."""

from functools import partial
from typing import Any

from callbacks.jobs.forecaster import Forecaster, forecast_here
from callbacks.jobs.runner import Job, Reply, Runner
from callbacks.jobs.threads import ThreadRunner
from callbacks.pages.replies import compute
from callbacks.pages.view import View
from callbacks.server.config import Config
from callbacks.storage.catalogue import Catalogue
from callbacks.storage.store import DiskStore, UnavailableError
from evt_core.common import InputError, Progress
from layouts.settings import Settings


def _run(catalogue: Catalogue, job: Job, progress: Progress, forecaster: Forecaster = forecast_here) -> Reply:
    return compute(job.section, View(Settings(job.settings), catalogue, progress, forecaster))


def cluster_services(config: Config, strict: bool = False) -> tuple[Catalogue, Any]:
    """Trouble with Redis is logged, and pages tell of it. If `strict`, a setting that it refuses is an error."""
    try:
        from callbacks.jobs.cluster import ClusterRunner
        from callbacks.storage.redis_connection import RefusedError
        from callbacks.storage.redis_store import RedisStore
    except ImportError:
        raise InputError(
            "TAILSCOPE_REDIS_URL needs Celery and Redis. Install them with: pip install '.[cluster]'"
        ) from None
    store = RedisStore(config.redis_url, config.store_bytes)
    try:
        store.check()
    except UnavailableError as error:
        if strict and isinstance(error, RefusedError):
            raise
    catalogue = Catalogue(store)
    return catalogue, ClusterRunner(config.redis_url, partial(_run, catalogue))


def services(config: Config) -> tuple[Catalogue, Runner]:
    if config.redis_url:
        return cluster_services(config)
    catalogue = Catalogue(DiskStore(config.data_folder, config.store_bytes))
    return catalogue, ThreadRunner(partial(_run, catalogue))
