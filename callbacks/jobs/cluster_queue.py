"""What the web processes and the workers of a cluster share: the queue, and the names of keys in Redis.

A key is a kind and a name. Most kinds are named for a task:

- `wanted`: a browser is still asking for it.
- `queued`: it has been sent, and is not to be sent again yet.
- `lease`: a worker has it. The value is its progress.
- `long`: it is known to need a lane for long work.
- `parts`: the tasks that a section waits for.
- `holding`: the input of a holding's fit.
- `result`: what it came to.

A `slot` holds the key of a browser tab's latest job for a section, and a `series` the input of its forecasts.
"""

import ssl
from collections.abc import Collection
from typing import Any

from celery import Celery

QUEUE = "tailscope"
LEASE_SECONDS = 4
"""A task whose worker has not renewed its lease for this long is sent again."""
KEPT_SECONDS = 600
"""How long the inputs and results of tasks stay in Redis."""


def redis_key(kind: str, name: str) -> str:
    return f"tailscope:{kind}:{name}"


WORKER_ALIVE = redis_key("worker", "alive")
"""A key that exists while some worker has lately been at work."""


def celery_app(url: str) -> Celery:
    celery = Celery("tailscope", broker=url, set_as_current=False)
    celery.conf.update(
        accept_content=["json"],
        task_default_queue=QUEUE,
        task_ignore_result=True,
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_connect_timeout": 1},
        # Celery would take any certificate. Options in the URL replace this, for it as for the store.
        broker_use_ssl={"ssl_cert_reqs": ssl.CERT_REQUIRED} if url.startswith("rediss://") else False,
    )
    return celery


def undone(client: Any, names: Collection[str]) -> list[str]:
    """List the tasks that have no result. Those that have one keep it for a while longer."""
    pipeline = client.pipeline()
    for name in names:
        pipeline.expire(redis_key("result", name), KEPT_SECONDS)
    return [name for name, done in zip(names, pipeline.execute(), strict=True) if not done]
