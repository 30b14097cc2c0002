"""The store of uploads, in Redis."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from callbacks.storage.store import KEPT_SECONDS, Store, UnavailableError

_INDEX = "tailscope:uploads"


def connect(url: str) -> Any:
    """One quick retry gets past a connection that died with an earlier Redis; more would only delay the message."""
    return redis.Redis.from_url(url, socket_connect_timeout=1, socket_timeout=5, retry=Retry(NoBackoff(), 1))


@contextmanager
def reaching_redis() -> Iterator[None]:
    try:
        yield
    except redis.RedisError:
        raise UnavailableError(
            "The server cannot reach Redis, where uploads and jobs are kept. Trying again…"
        ) from None


class RedisStore(Store):
    def __init__(self, url: str, capacity: int) -> None:
        super().__init__(capacity)
        self._redis = connect(url)

    @staticmethod
    def _key(token: str) -> str:
        return f"tailscope:upload:{token}"

    @reaching_redis()
    def _write(self, token: str, stored: bytes) -> None:
        self._redis.pipeline().set(self._key(token), stored, ex=KEPT_SECONDS).zadd(
            _INDEX, {token: time.time()}
        ).execute()

    @reaching_redis()
    def _read(self, token: str) -> bytes | None:
        return self._redis.get(self._key(token))

    @reaching_redis()
    def _renew(self, token: str) -> bool:
        return bool(
            self._redis.pipeline()
            .expire(self._key(token), KEPT_SECONDS)
            .zadd(_INDEX, {token: time.time()}, xx=True)
            .execute()[0]
        )

    @reaching_redis()
    def _remove(self, token: str) -> None:
        self._redis.pipeline().delete(self._key(token)).zrem(_INDEX, token).execute()

    @reaching_redis()
    def _entries(self) -> list[tuple[float, int, str]]:
        index = [(token.decode(), last_use) for token, last_use in self._redis.zrange(_INDEX, 0, -1, withscores=True)]
        sizes = self._redis.pipeline()
        for token, _ in index:
            sizes.strlen(self._key(token))
        return [(last_use, size, token) for (token, last_use), size in zip(index, sizes.execute(), strict=True)]
