"""A server's settings, which come from the environment."""

import ipaddress
import os
import re
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_data_path

from evt_core.errors import InputError
from evt_core.limits import Range

_MEGABYTE = 2**20
_DEFAULT_STORE_MB = 1024
_STORE_MB = Range("TAILSCOPE_STORE_MB", 1, 1e6, whole=True)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True)
class Config:
    """A server's settings.

    `host` is the address listened on. `allowed_hosts` are further names that a browser may reach it by.
    """

    data_folder: Path
    host: str = "127.0.0.1"
    prefix: str = "/"
    password: str = ""
    allowed_hosts: tuple[str, ...] = ()
    redis_url: str = ""
    store_bytes: int = _DEFAULT_STORE_MB * _MEGABYTE

    @classmethod
    def from_environment(cls, host: str = "127.0.0.1") -> "Config":
        """Read and check the variables whose names start with TAILSCOPE_."""

        def get(name: str) -> str:
            return os.environ.get(f"TAILSCOPE_{name}", "")

        prefix = f"/{get('PREFIX').strip('/')}/".replace("//", "/")
        if not re.fullmatch(r"[\w/.~-]+", prefix, re.ASCII):
            raise InputError("TAILSCOPE_PREFIX must be a plain path, such as /risk/.")
        if get("REDIS_URL") and not get("REDIS_URL").startswith(("redis://", "rediss://")):
            raise InputError("TAILSCOPE_REDIS_URL must start with redis:// or rediss://.")
        return cls(
            data_folder=Path(get("DATA") or user_data_path("tailscope")),
            host=host,
            prefix=prefix,
            password=get("PASSWORD"),
            allowed_hosts=tuple(get("HOSTS").lower().replace(",", " ").split()),
            redis_url=get("REDIS_URL"),
            store_bytes=_STORE_MB.check(get("STORE_MB") or _DEFAULT_STORE_MB) * _MEGABYTE,
        )
