"""The time and memory of a command."""

import subprocess
import time
from pathlib import Path


def footprint(command: list[str]) -> tuple[float, float]:
    """Seconds and peak megabytes. The peak that wait4 reports would start at this process's own."""
    peak, started = 0.0, time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
                if line.startswith("VmHWM"):
                    peak = int(line.split()[1]) * 1024 / 1e6
            time.sleep(0.002)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - started, peak
