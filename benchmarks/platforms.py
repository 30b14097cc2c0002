"""Where the README's install finds a wheel for every package. It asks the package index, through uv."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from benchmarks.measuring import print_table
from tests.support import ROOT

PLATFORMS = {
    "Linux, x86-64": "x86_64-manylinux_2_28",
    "Linux, ARM64": "aarch64-manylinux_2_28",
    "Windows, x86-64": "x86_64-pc-windows-msvc",
    "Windows, ARM64": "aarch64-pc-windows-msvc",
    "macOS, Apple silicon": "aarch64-apple-darwin",
    "macOS, Intel": "x86_64-apple-darwin",
}
VERSIONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
_OLDEST_MACOS = "12.3"


def _resolves(platform: str, version: str) -> str:
    target = ["--python-platform", platform, "--python-version", version, "--only-binary", ":all:"]
    command = [sys.executable, "-m", "uv", "pip", "compile", "-q", str(ROOT / "requirements.txt"), *target]
    done = subprocess.run(
        command, env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": _OLDEST_MACOS}, capture_output=True, text=True
    )
    if done.returncode and "No solution found" not in done.stderr:
        raise SystemExit(done.stderr)
    return "no" if done.returncode else "yes"


def main() -> None:
    with ThreadPoolExecutor(4) as pool:
        rows = [
            [name, *pool.map(_resolves, [platform] * len(VERSIONS), VERSIONS)] for name, platform in PLATFORMS.items()
        ]
    print_table(["System", *VERSIONS], rows)


if __name__ == "__main__":
    main()
