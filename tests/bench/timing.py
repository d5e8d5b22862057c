"""Times `zoned design` on one thread. Importing it lets tests/e2e's modules be imported."""

import json
import os
import statistics
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

# The linear algebra reads these when it is loaded.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "e2e"))
from processes import BIN  # noqa: E402

# A child's peak memory starts at the size of its parent, so it gets a small one.
PARENT = ("import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
          "used = resource.getrusage(resource.RUSAGE_CHILDREN); "
          "print(used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)")


class Run(NamedTuple):
    """Medians, and the first program's report."""

    cpu_seconds: float
    megabytes: float
    design_seconds: float
    report: dict


def design(scene, folder, *options, repeats):
    """The filters stay in `folder`."""
    (folder / "scene.json").write_text(json.dumps(scene))
    words = [sys.executable, "-c", PARENT, BIN / "zoned", "design", folder / "scene.json",
             "--out", folder, "--threads", "1", *options]
    runs = []
    for _ in range(repeats):
        used = subprocess.run(words, check=True, capture_output=True).stdout.split()[-2:]
        report = json.loads((folder / "report.json").read_text())["programs"][0]
        runs.append([*map(float, used), report["designSeconds"]])
    return Run(*map(statistics.median, zip(*runs)), report)
