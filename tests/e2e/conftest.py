"""Fixtures of the end-to-end tests, which run the programs in $ZONED_BUILD_DIR/bin."""

import itertools
import json
import os
import signal
import uuid
from pathlib import Path

import pytest

# gRPC reads this when it is imported. Its fork handlers would stall every subprocess.
os.environ["GRPC_ENABLE_FORK_SUPPORT"] = "0"
pytest.register_assert_rewrite("processes")

import processes  # noqa: E402
import rooms  # noqa: E402


@pytest.fixture(scope="session", autouse=True)
def private_environment():
    """Keeps the tests away from any JACK server but their own."""
    for name in ("zoned", "zonectl"):
        if not (processes.BIN / name).exists():
            pytest.exit(f"{processes.BIN / name} is missing; run ./dev build", returncode=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JACK_DEFAULT_SERVER", f"zoned-e2e-{uuid.uuid4().hex[:8]}")
        patch.setenv("JACK_NO_START_SERVER", "1")
        patch.setenv("JACK_NO_AUDIO_RESERVATION", "1")
        for name in ("ZONED_TOKEN", "ZONED_TLS_CA", "ZONED_TLS_CERT", "ZONED_TLS_KEY"):
            patch.delenv(name, raising=False)
        yield


@pytest.fixture(scope="session")
def stubs(tmp_path_factory):
    return processes.generate_stubs(tmp_path_factory.mktemp("stubs"))


@pytest.fixture(scope="session")
def api(stubs):
    return processes.load_api(stubs)


@pytest.fixture(scope="session")
def scene_file(tmp_path_factory):
    """Writes a scene to a new file, and returns its path."""
    folder = tmp_path_factory.mktemp("scenes")
    numbers = itertools.count()

    def write(scene):
        path = folder / f"scene-{next(numbers)}.json"
        path.write_text(json.dumps(scene, indent=1))
        return path

    return write


def daemons(api, scene_file, tmp_path_factory):
    started = []

    def start(*options, scene=None, launcher=()):
        folder = tmp_path_factory.mktemp("daemon")
        if scene is not None:
            options += ("--scene", scene_file(scene))
        started.append(processes.Daemon(api, folder / "state", folder / "log", options, launcher))
        return started[-1]

    yield start
    ends = [(daemon.stop(), daemon.log()) for daemon in started]
    assert [end for end in ends if end[0] != 0] == []


# Each starts a daemon with a state folder of its own: serve(*options, scene=None). Every daemon
# must exit cleanly in the end.
serve = pytest.fixture(daemons, name="serve")
serve_for_module = pytest.fixture(daemons, name="serve_for_module", scope="module")


@pytest.fixture
def daemon(serve):
    """Plays rooms.ring_scene() on the virtual device."""
    result = serve(scene=rooms.ring_scene())
    result.wait()
    return result


@pytest.fixture
def jack(tmp_path):
    server = processes.Jack(tmp_path)
    yield server
    # A killed server keeps one of the machine's eight places, until one of its name starts.
    if server.stop() == -signal.SIGKILL:
        server.start()
        server.stop()


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    """A folder of NAME.crt and NAME.key. "ca" has signed "hall" and "panel", but not "other"."""
    folder = tmp_path_factory.mktemp("keys")
    signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE",
              "-addext", "subjectAltName=IP:127.0.0.1"]
    for name, options in [("ca", []), ("other", []), ("hall", signed), ("panel", signed)]:
        processes.run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                      "ec_paramgen_curve:P-256", "-noenc", "-subj", f"/CN={name}", "-keyout",
                      f"{name}.key", "-out", f"{name}.crt", "-days", 20, *options, cwd=folder)
    return folder


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """The folder of a made-up calibration, which suits rooms.measured_scene()."""
    return rooms.write_calibration(tmp_path_factory.mktemp("calibration") / "lab")


@pytest.fixture(scope="session")
def office():
    """The folder of real measurements that scenes/office.json is for."""
    data = os.environ.get("ZONED_TEST_DATA")
    if not data:
        pytest.skip("ZONED_TEST_DATA does not name the folder that holds office/")
    return Path(data).resolve() / "office"


@pytest.fixture
def true_memory(monkeypatch):
    """AddressSanitizer would hold on to what is freed."""
    monkeypatch.setenv("ASAN_OPTIONS", "quarantine_size_mb=0:thread_local_quarantine_size_kb=0")
