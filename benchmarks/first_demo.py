"""Time of the first `neoanom demo`, with no jars, compiled code or server, beside that of an earlier release.

Both use this Python and its libraries, and download Neo4j. Run it on a machine that is otherwise idle.
"""

import argparse
import os
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
_KEPT_SETTINGS = ("NEOANOM_REPOSITORY",)
"""The user's other settings are dropped, so that the demo cannot reach their database or their jars."""


def demo_seconds(source: Path, flags: list[str], numba_cache: Path | None) -> tuple[float, float]:
    """The time of a first demo with the code in `source`, and that of a second, with the server running."""
    with tempfile.TemporaryDirectory() as folder:
        environment = {
            name: value
            for name, value in os.environ.items()
            if name in _KEPT_SETTINGS or not name.startswith(("NEO4J_", "NEOANOM_"))
        } | {
            "PYTHONPATH": str(source.resolve()),
            "NUMBA_CACHE_DIR": str(numba_cache.resolve() if numba_cache else Path(folder, "numba")),
            "XDG_CACHE_HOME": str(Path(folder, "cache")),
            "NEOANOM_HOME": str(Path(folder, "home")),
            "NEOANOM_PORT": "0",
        }

        def timed(*arguments: str) -> float:
            began = time.perf_counter()
            command = [sys.executable, "-m", "neoanom", *arguments]
            ran = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            if ran.returncode:
                raise SystemExit(f"neoanom {shlex.join(arguments)} failed for {source}:\n{ran.stderr}")
            return time.perf_counter() - began

        try:
            return timed("demo", *flags), timed("demo", *flags)
        finally:
            timed("db", "stop")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", type=Path, help="the folder with the earlier release's source")
    parser.add_argument("--flags", default="", help="for both demos, such as --flags='--profile standard'")
    parser.add_argument(
        "--numba-cache", type=Path, help="reuse this compiled code, to try the script quickly"
    )
    arguments = parser.parse_args()
    if not (arguments.release / "neoanom" / "__main__.py").exists():
        parser.error(f"{arguments.release} does not hold neoanom's source")

    print("| code | first demo | second demo |\n| --- | --- | --- |")
    firsts = []
    for name, source in (("the release", arguments.release), ("this checkout", ROOT)):
        first, second = demo_seconds(source, shlex.split(arguments.flags), arguments.numba_cache)
        print(f"| {name} | {first:.0f} s | {second:.0f} s |", flush=True)
        firsts.append(first)
    print(f"\nThe first demo takes {firsts[1] / firsts[0]:.2f} of the release's time.")


if __name__ == "__main__":
    main()
