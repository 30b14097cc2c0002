"""The store and the job runner that a configuration calls for."""

from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

from callbacks.jobs.forecaster import forecast_here
from callbacks.jobs.runner import Job, Reply, Runner
from callbacks.jobs.threads import ThreadRunner
from callbacks.pages.replies import compute
from callbacks.pages.view import View
from callbacks.server.config import Config
from callbacks.storage.catalogue import Catalogue
from callbacks.storage.store import DiskStore, UnavailableError
from evt_core.errors import InputError
from evt_core.forecast.orders import Forecaster
from evt_core.runtime.progress import Progress
from layouts.settings import Settings

if TYPE_CHECKING:
    from callbacks.jobs.cluster_worker import Worker


def _run_job(catalogue: Catalogue, job: Job, progress: Progress, forecaster: Forecaster = forecast_here) -> Reply:
    return compute(job.section, View(Settings(job.settings), catalogue, progress, forecaster))


def _shared_catalogue(config: Config, strict: bool) -> Catalogue:
    """Make the catalogue of a cluster, whose uploads are in Redis.

    Trouble with Redis is logged, and pages tell of it. If `strict`, a setting that it refuses is an error.
    """
    if not all(map(find_spec, ("celery", "redis"))):
        raise InputError("TAILSCOPE_REDIS_URL needs Celery and Redis. Install them with: pip install '.[cluster]'")
    from callbacks.storage.redis_connection import RefusedError
    from callbacks.storage.redis_store import RedisStore

    store = RedisStore(config.redis_url, config.store_bytes)
    try:
        store.check()
    except UnavailableError as error:
        if strict and isinstance(error, RefusedError):
            raise
    return Catalogue(store)


def cluster_worker(config: Config) -> "Worker":
    """Make a worker that takes its jobs and uploads from the configured Redis."""
    catalogue = _shared_catalogue(config, strict=True)
    from callbacks.jobs.cluster_worker import Worker

    return Worker(config.redis_url, partial(_run_job, catalogue))


def services(config: Config) -> tuple[Catalogue, Runner]:
    """Make a web process's catalogue and runner: on Redis if one is configured, or else on disk and threads."""
    if config.redis_url:
        catalogue = _shared_catalogue(config, strict=False)
        from callbacks.jobs.cluster import ClusterRunner

        return catalogue, ClusterRunner(config.redis_url)
    catalogue = Catalogue(DiskStore(config.data_folder, config.store_bytes))
    return catalogue, ThreadRunner(partial(_run_job, catalogue))
