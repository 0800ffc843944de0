"""Time and memory of the tool on ever larger sparse graphs. Run it by `make bench-scaling`."""

import subprocess
import tempfile
from pathlib import Path

from footprint import footprint

TOOL = str(Path(__file__).parent.parent / "target/release/moquco")
WORK = ["--method", "pga", "--preferences", "4", "--steps", "50", "--flip_passes", "0", "--quiet"]
DEGREE = 6


def main() -> None:
    print(f"moquco solve GRAPH.csv {' '.join(WORK)}; degree {DEGREE}, K=3")
    with tempfile.TemporaryDirectory() as folder:
        graph = f"{folder}/graph.csv"
        solve = [TOOL, "solve", graph, *WORK, "-o", f"{folder}/front.moq"]
        for vertices in (100_000, 300_000, 1_000_000):
            size = ["-n", str(vertices), "--density", str(DEGREE / vertices)]
            subprocess.run([TOOL, "generate", "random", *size, "-o", graph], check=True)
            seconds, megabytes = footprint(solve)
            each = f"{seconds / vertices * 1e6:.1f} µs and {megabytes / vertices * 1e6:.0f} bytes"
            print(f"  n={vertices}: {seconds:.1f} s, {megabytes:.0f} MB; {each} a vertex")
        limited = ["sh", "-c", 'ulimit -v 500000; exec "$@"', "sh", *solve]
        refusal = subprocess.run(limited, capture_output=True, text=True, check=False)
        print(f"  under ulimit -v 500000: status {refusal.returncode}, {refusal.stderr.strip()}")


if __name__ == "__main__":
    main()
