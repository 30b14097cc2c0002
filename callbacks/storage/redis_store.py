"""The store of uploads, in Redis.

An upload is given no expiry time, since Redis evicts only keys that have one. The index says when each was last used.
"""

import logging
import time

from callbacks.storage.redis_connection import connect, reaching_redis
from callbacks.storage.store import KEPT_SECONDS, Store

_INDEX = "tailscope:uploads"


class RedisStore(Store):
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
        room, policy = int(memory.get("maxmemory", 0)), str(memory.get("maxmemory_policy", ""))
        warn = logging.getLogger("tailscope").warning
        if room and policy.startswith("allkeys"):
            warn("Redis's maxmemory-policy is %s, under which it may drop uploads. Set it to volatile-lru.", policy)
        elif room and room < 1.25 * self.capacity:
            warn("Uploads may fill Redis and leave no room for results. Raise maxmemory, or lower TAILSCOPE_STORE_MB.")

    @reaching_redis()
    def _write(self, token: str, stored: bytes) -> None:
        self._redis.pipeline().set(self._key(token), stored).zadd(_INDEX, {token: time.time()}).execute()

    @reaching_redis()
    def _read(self, token: str) -> bytes | None:
        return self._redis.get(self._key(token))

    @reaching_redis()
    def _renew(self, token: str) -> bool:
        last_use, there = (
            self._redis.pipeline(transaction=False).zscore(_INDEX, token).exists(self._key(token)).execute()
        )
        if there and last_use is not None and last_use < time.time() - KEPT_SECONDS:
            self._remove(token)
            return False
        # A Redis that is full refuses the write, and the upload can still be read.
        self._redis.pipeline(transaction=False).persist(self._key(token)).zadd(
            _INDEX, {token: time.time()}, xx=True
        ).execute(raise_on_error=False)
        return bool(there)

    @reaching_redis()
    def _remove(self, token: str) -> None:
        self._redis.pipeline(transaction=False).delete(self._key(token)).zrem(_INDEX, token).execute()

    @reaching_redis()
    def _entries(self) -> list[tuple[float, int, str]]:
        """Also clears away what has expired, and takes off the expiry times that release 1.0 set."""
        for token in self._redis.zrangebyscore(_INDEX, 0, time.time() - KEPT_SECONDS):
            self._remove(token.decode())
        index = [(token.decode(), last_use) for token, last_use in self._redis.zrange(_INDEX, 0, -1, withscores=True)]
        sizes = self._redis.pipeline(transaction=False)
        for token, _ in index:
            sizes.strlen(self._key(token)).persist(self._key(token))
        return [(last_use, size, token) for (token, last_use), size in zip(index, sizes.execute()[::2], strict=True)]
