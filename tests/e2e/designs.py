"""Runs `zoned design` on a scene's first program, and reads what it wrote."""

import json
import re
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from processes import zoned

NAMES = ["auto", "pm", "am-admm", "am-smooth", "am-mm", "am-bfgs", "acc", "wpm-fd", "wpm-td",
         "wpm-sd", "sparse", "robust", "mode-matching"]
# Each with its default options, as in a scene.
METHODS = {name: {re.sub("-(.)", lambda found: found[1].upper(), name): {}} for name in NAMES}
METHODS |= {f"robust {approach}": {"robust": {"approach": f"APPROACH_{approach}"}}
            for approach in ("EXPECTED_AMPLITUDE", "SPHERE", "ELLIPSOID")}


def with_method(scene, method, **design):
    return {**scene, "programs": scene["programs"][:1],
            "design": {**scene["design"], "method": method, **design}}


def _design(scene, options, read, status=0):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "scene.json").write_text(json.dumps(scene))
        result = zoned("design", folder / "scene.json", "--out", folder, *options, status=status)
        if status != 0:
            return result.stderr
        report = json.loads((folder / "report.json").read_text())["programs"][0]
        return read(folder / report["program"]), report


def weights(scene, hertz, *options):
    """A complex weight for each loudspeaker."""
    table, _ = _design(scene, ("--frequency", hertz, *options),
                       lambda stem: np.loadtxt(f"{stem}.csv", delimiter=",", skiprows=1, ndmin=2))
    return table @ [1, 1j]


def filters(scene, *options):
    """The taps, as [tap, loudspeaker], and the report."""
    return _design(scene, options, lambda stem: soundfile.read(f"{stem}.wav", always_2d=True)[0])


def refusal(scene, *options):
    return _design(scene, options, None, status=1)
