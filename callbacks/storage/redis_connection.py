"""Connecting to Redis, and saying why when that fails: on the page, and once in the log."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from callbacks.storage.store import UnavailableError

_LOG = logging.getLogger("tailscope")
_OUTAGE = "The server cannot reach Redis, where uploads and jobs are kept. Trying again…"
_FULL = "Redis, where uploads and jobs are kept, is out of memory. Trying again…"
_LONGEST_CAUSE = 300
"""How many characters of the client's own message are logged."""
_troubles: set[str] = set()
"""The messages that have been logged since Redis last answered."""
_lock = threading.Lock()


class RefusedError(UnavailableError):
    """Redis is there, but a setting is wrong, so waiting will not help."""


def connect(url: str) -> Any:
    """Make a Redis client that fails quickly.

    One quick retry gets past a connection that died with an earlier Redis; more would only delay the message.
    """
    return redis.Redis.from_url(url, socket_connect_timeout=1, socket_timeout=5, retry=Retry(NoBackoff(), 1))


def _explained(error: Exception) -> UnavailableError:
    whoever = "Whoever runs the server must check"
    if isinstance(error, redis.AuthenticationError):
        return RefusedError(f"Redis refused the server's password. {whoever} the one in TAILSCOPE_REDIS_URL.")
    if isinstance(error, redis.exceptions.NoPermissionError):
        return RefusedError(f"Redis does not let the server's user do its work. {whoever} that user's rights.")
    if "CERTIFICATE_VERIFY_FAILED" in str(error):  # OpenSSL's own code, which the client passes on only as text
        return RefusedError(
            f"Redis's certificate is not trusted. {whoever} its name, and ssl_ca_certs in TAILSCOPE_REDIS_URL."
        )
    return UnavailableError(_FULL if isinstance(error, redis.exceptions.OutOfMemoryError) else _OUTAGE)


def trouble(error: Exception) -> UnavailableError:
    """Turn the client's error into one for the page.

    Each kind is logged when it begins, and not again until Redis has answered.
    """
    explained = _explained(error)
    message = str(explained)
    with _lock:
        is_new = message not in _troubles
        _troubles.add(message)
    if is_new:
        # The client puts a pipeline's failed command first, and that may hold an upload and its token.
        cause = str(error).rpartition("caused error: ")[2][:_LONGEST_CAUSE]
        _LOG.error("%s (%s)", message.removesuffix(" Trying again…"), cause)
    return explained


@contextmanager
def reaching_redis() -> Iterator[None]:
    """Raise Redis's errors in the enclosed code as `UnavailableError`, and log when it answers again."""
    try:
        yield
    except redis.RedisError as error:
        raise trouble(error) from None
    if _troubles - {_FULL}:  # a Redis that is full still answers, so that says nothing of it
        _troubles.clear()
        _LOG.warning("Redis answers again.")
