"""The store of uploads, in Redis.

An upload is given no expiry time, since Redis evicts only keys that have one. The index says when each was last used.
"""

import logging
import time

from callbacks.storage.redis_connection import connect, reaching_redis
from callbacks.storage.store import KEPT_SECONDS, Store, Usage

_INDEX = "tailscope:uploads"
_HEADROOM = 1.25
"""Redis needs at least this multiple of the store's capacity, to have room for results too."""


class RedisStore(Store):
    """Keeps uploads in Redis, where every process of a cluster finds them."""

    def __init__(self, url: str, capacity: int) -> None:
        super().__init__(capacity)
        self._redis = connect(url)

    @staticmethod
    def _key(token: str) -> str:
        return f"tailscope:upload:{token}"

    @reaching_redis()
    def check(self) -> None:
        """Clear away what has expired, and warn of a Redis that is set to evict the rest."""
        self._entries()
        memory = self._redis.info("memory")
        room = int(memory.get("maxmemory", 0))
        policy = str(memory.get("maxmemory_policy", ""))
        warn = logging.getLogger("tailscope").warning
        if room and policy.startswith("allkeys"):
            warn("Redis's maxmemory-policy is %s, under which it may drop uploads. Set it to volatile-lru.", policy)
        elif room and room < _HEADROOM * self.capacity:
            warn("Uploads may fill Redis and leave no room for results. Raise maxmemory, or lower TAILSCOPE_STORE_MB.")

    @reaching_redis()
    def _write(self, token: str, stored: bytes) -> None:
        self._redis.pipeline().set(self._key(token), stored).zadd(_INDEX, {token: time.time()}).execute()

    @reaching_redis()
    def _read(self, token: str) -> bytes | None:
        return self._redis.get(self._key(token))

    @reaching_redis()
    def _renew(self, token: str) -> bool:
        lookup = self._redis.pipeline(transaction=False)
        lookup.zscore(_INDEX, token)
        lookup.exists(self._key(token))
        last_use, exists = lookup.execute()
        if exists and last_use is not None and last_use < time.time() - KEPT_SECONDS:
            self._remove(token)
            return False

        renewal = self._redis.pipeline(transaction=False)
        renewal.persist(self._key(token))
        renewal.zadd(_INDEX, {token: time.time()}, xx=True)
        # A Redis that is full refuses the write, and the upload can still be read.
        renewal.execute(raise_on_error=False)
        return bool(exists)

    @reaching_redis()
    def _remove(self, token: str) -> None:
        self._redis.pipeline(transaction=False).delete(self._key(token)).zrem(_INDEX, token).execute()

    @reaching_redis()
    def _entries(self) -> list[Usage]:
        """List the uploads, clear away what has expired, and take off the expiry times that release 1.0 set."""
        for token in self._redis.zrangebyscore(_INDEX, 0, time.time() - KEPT_SECONDS):
            self._remove(token.decode())
        index = [(token.decode(), last_use) for token, last_use in self._redis.zrange(_INDEX, 0, -1, withscores=True)]
        pipeline = self._redis.pipeline(transaction=False)
        for token, _ in index:
            pipeline.strlen(self._key(token))
            pipeline.persist(self._key(token))
        sizes = pipeline.execute()[::2]
        return [Usage(last_use, size, token) for (token, last_use), size in zip(index, sizes, strict=True)]
