"""The Python package in client/python."""

import os
import sys

import numpy as np
import pytest
import soundfile

import oracle
import rooms
from processes import PATIENCE_SECONDS, run

PACKAGE = rooms.ROOT / "client" / "python"
sys.path.insert(0, str(PACKAGE))
from zoned_client import Client, ZonedError  # noqa: E402


def test_it_changes_waits_and_gives_arrays(daemon):
    client = Client(daemon.http, PATIENCE_SECONDS)
    revision = client.move_zone("a", np.float32(0.25), np.int64(1))
    assert daemon.status().audible_revision == revision
    client.set_amplitudes("one", {"a": 0.5})
    client.wait_final()
    taps, rate = client.filters("one")
    assert rate == 16000 and np.array_equal(taps, np.array(daemon.filters("one"), np.float32))
    score = oracle.score(client.scene(), "one", taps, between=True)
    assert client.report("one")["overall"]["between"]["contrastDb"] == pytest.approx(
        score.contrast_db, abs=0.3)

    places, levels = client.level_map("one", (300, 1500), cells=32)
    loud, quiet = (levels.flat[np.linalg.norm(places - center, axis=2).argmin()]
                   for center in ([0.25, 1, 0], [0, -0.5, 0]))
    assert loud == pytest.approx(-6, abs=2) and quiet < loud - 10
    samples, rate = client.listen(np.array([0.25, 1, 0]), 0.25)
    assert (samples.shape, rate) == ((4000,), 16000) and oracle.power_db(samples) > -45
    client.mute("one")
    assert not client.listen("a", 0.1).samples.any()


def test_arrays_make_the_same_calibration_as_their_files(daemon, lab):
    responses = [soundfile.read(lab / f"speaker_{number}.wav")[0].T for number in range(1, 11)]
    positions = np.loadtxt(lab / "positions.csv", delimiter=",", skiprows=1, usecols=(2, 3, 4))
    client = Client(f"http://{daemon.http}")
    stored = client.upload_calibration("arrays", responses, 16000, positions[:10], positions[10:])
    assert stored["digest"] == daemon.zonectl_json("calibration", "upload", lab)["digest"]
    client.apply_scene(rooms.measured_scene(), calibration="arrays")
    assert client.level_map("one").places == pytest.approx(positions[10:])
    assert client.listen(np.int64(3), 0.1).samples.any()
    with pytest.raises(ValueError, match="loudspeaker, microphone, sample"):
        client.upload_calibration("wrong", responses, 16000, positions[10:], positions[:10])
    with pytest.raises(ZonedError, match="id"):
        client.upload_calibration("no id", responses, 16000, positions[:10], positions[10:])


def test_failures_have_a_code_and_a_cause(daemon):
    client = Client(daemon.http)
    for call in (lambda: client.move_zone("c", 0, 0), lambda: client.filters("c")):
        with pytest.raises(ZonedError, match='"c"') as error:
            call()
        assert error.value.code == "not_found"
    stream = client.stream("WatchStatus")
    assert "storedRevision" in next(stream)
    daemon.stop()
    with pytest.raises(ZonedError):
        list(stream)
    with pytest.raises(ZonedError, match=daemon.http) as error:
        client.status()
    assert error.value.code == "unavailable"


def test_the_example_sweeps_the_demo_and_puts_it_back(serve, tmp_path):
    daemon = serve()
    before = daemon.scene()
    printed = run(sys.executable, PACKAGE / "examples" / "sweep.py", "--server", daemon.http,
                  "--steps", 3, cwd=tmp_path,
                  env={**os.environ, "PYTHONPATH": PACKAGE, "MPLCONFIGDIR": tmp_path}).stdout
    contrasts = [float(line.split()[-2]) for line in printed.splitlines()[:3]]
    assert min(contrasts) > 10 and len(set(contrasts)) == 3
    assert (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")
    assert daemon.scene() == before
