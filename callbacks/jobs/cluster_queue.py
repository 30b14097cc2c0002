"""What the web processes and the workers of a cluster share: the queue, and the names of keys in Redis."""

import ssl
from collections.abc import Collection
from typing import Any

from celery import Celery

QUEUE = "tailscope"
LEASE_SECONDS = 4
KEPT_SECONDS = 600


def redis_key(kind: str, name: str) -> str:
    return f"tailscope:{kind}:{name}"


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
    """Those that have a result keep it for a while longer."""
    pipeline = client.pipeline()
    for name in names:
        pipeline.expire(redis_key("result", name), KEPT_SECONDS)
    return [name for name, done in zip(names, pipeline.execute(), strict=True) if not done]
