"""OSC, metrics, logs, systemd's notices and the configuration file."""

import json
import re
import socket
import struct

import pytest
from prometheus_client.parser import text_string_to_metric_families

import rooms
from processes import PATIENCE_SECONDS, eventually, refused_start, run, zoned


def oscsend(daemon, *words):
    run("oscsend", *daemon.listening("OSC").split(":"), *words)


def test_osc_moves_sets_levels_mutes_and_recalls(serve):
    daemon = serve("--osc", "127.0.0.1:0", scene=rooms.ring_scene())
    daemon.call("SavePreset", preset={"id": "plain"})

    def after(line):
        revision = daemon.status().stored_revision
        oscsend(daemon, *line.split())
        daemon.status_when(lambda status: status.stored_revision == revision + 1)
        return daemon.call("GetScene").scene

    center = after("/zone/a/move fid 0.25 1 0.5").zones[0].circle.center
    assert (center.x, center.y, center.z) == (0.25, 1, 0.5)
    assert after("/zone/a/level f -20").programs[0].targets[0].amplitude == pytest.approx(0.1)
    assert after("/program/one/gain i -3").programs[0].gain_db == -3
    assert after("/program/two/mute T").programs[1].muted
    assert not after("/program/two/mute f 0").programs[1].muted
    assert after("/zone/b/program s one").programs[0].targets[1].amplitude == 1
    for recall in ("/preset/recall s plain", "/preset/plain/recall f 1"):
        after("/zone/b/move ff 0.5 0")
        assert after(recall) == daemon.request("ApplyScene", scene=rooms.ring_scene()).scene
    after("/master/gain f -12")
    after("/master/mute i 1")
    assert daemon.status().master == daemon.api.Master(gain_db=-12, muted=True)
    last = json.loads((daemon.state / "audit.log").read_text().splitlines()[-1])
    assert (last["via"], last["call"]) == ("OSC", "UpdateMaster")


def test_osc_keeps_to_its_role_and_outlives_nonsense(serve):
    daemon = serve("--osc", "127.0.0.1:0", "--osc-role", "listener", "--osc-zone", "a",
                   scene=rooms.ring_scene())
    daemon.admit("boss", "admin")
    oscsend(daemon, "/zone/b/move", "ff", 0.5, 0)
    eventually(lambda: 'admitted to zone "a" alone' in daemon.log())

    def move(x):
        message = b"/zone/a/move\0\0\0\0,ff\0" + struct.pack(">ff", x, 0.5)
        return struct.pack(">I", len(message)) + message

    host, port = daemon.listening("OSC").split(":")
    for words in ("/master/mute i 1", "/zone/a/level f 3", "/zone/a/move f 1", "/no/such"):
        oscsend(daemon, *words.split())
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        bundle = b"#bundle\0" + bytes(8)
        for packet in (b"", b"\xff" * 99, move(float("nan"))[4:], bundle + move(0.5)[:-3],
                       bundle + move(0.125) + move(0.25)):
            sender.sendto(packet, (host, int(port)))
    daemon.status_when(lambda status: status.stored_revision > 1)
    stored = daemon.call("GetScene")
    assert (stored.revision, stored.scene.zones[0].circle.center.x) == (2, 0.25)


def test_osc_is_off_by_default_and_a_taken_port_is_named(serve, daemon, tmp_path):
    assert not daemon.listening("OSC")
    taken = serve("--osc", "127.0.0.1:0", scene=rooms.ring_scene()).listening("OSC")
    assert f"--osc: cannot listen on {taken}" in refused_start(tmp_path, "--osc", taken)


def test_metrics_parse_agree_with_status_and_are_in_the_manual(daemon):
    daemon.admit("boss", "admin")
    daemon.call("MoveZone", id="a", x=0.1, y=0.5)
    daemon.refusal("MoveZone", id="none")
    status = daemon.wait()
    assert daemon.holding("").get("/metrics")[0] == 401
    assert daemon.holding("").get("/healthz") == (200, "ok\n")
    _, text = daemon.holding(daemon.admit("prometheus", "viewer")).get("/metrics")
    values = {(sample.name, *sorted(sample.labels.values())): sample.value
              for family in text_string_to_metric_families(text) for sample in family.samples}
    assert values["zoned_audible_revision", ] == status.audible_revision == 2
    assert values["zoned_device_up", ] == 1
    assert values["zoned_filter_updates_total", "one"] == status.programs[0].filter_updates
    assert values["zoned_calls_total", "MoveZone", "OK"] == 1
    assert values["zoned_calls_total", "MoveZone", "NOT_FOUND"] == 1
    assert values["zoned_call_seconds_count", "MoveZone"] == 2
    manual = (rooms.ROOT / "docs" / "integration.md").read_text()
    assert [name for name in re.findall(r"# TYPE (\w+)", text) if f"`{name}`" not in manual] == []


def test_log_can_be_json_in_which_users_text_stays_text(serve):
    daemon = serve("--log-format", "json", "--osc", "127.0.0.1:0", scene=rooms.ring_scene())
    oscsend(daemon, '/ü"}\n{"level":"error')
    eventually(lambda: "OSC from" in daemon.log())
    daemon.stop()
    lines = [json.loads(line) for line in daemon.log().splitlines()]
    assert all(list(line) == ["time", "level", "message"] for line in lines)
    assert {line["level"] for line in lines} == {"info", "warning"}
    assert "/ü" in lines[-2]["message"]


def test_systemd_hears_of_readiness_life_and_the_end(serve, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(PATIENCE_SECONDS)
        daemon = serve(scene=rooms.ring_scene(),
                       launcher=["env", f"NOTIFY_SOCKET={tmp_path / 'notify'}"])
        assert systemd.recv(999) == b"READY=1"
        for _ in range(2):
            assert systemd.recv(999).startswith(b"WATCHDOG=1\n")
        daemon.process.terminate()
        eventually(lambda: systemd.recv(999) == b"STOPPING=1")
        assert daemon.process.wait() == 0


def test_flag_that_the_configuration_sets_to_false_is_off(tmp_path):
    (tmp_path / "conf").write_text("insecure = false")
    assert "is not on loopback" in refused_start(tmp_path, "--config", tmp_path / "conf", "--scene",
                                                 "none", address="0.0.0.0:0")


def test_configuration_file_gives_options_and_typed_ones_win(serve, scene_file, tmp_path):
    path = tmp_path / "zoned.conf"
    path.write_text(f"""# The hall
        scene = "{scene_file(rooms.ring_scene(taps=100))}"
        grpc = "127.0.0.1:1"
        osc = 127.0.0.1:0  # For the desk
        wait-for-device = true
        allow-origin = ["http://one.example", "http://two.example"]
        """, encoding="utf-16", newline="\r\n")
    daemon = serve("--config", path)
    assert daemon.scene()["design"]["taps"] == 100 and daemon.listening("OSC")
    for name in ("one", "two"):
        run("curl", "--silent", "--fail", "--noproxy", "*", "--header", f"Host: {name}.example",
            f"http://{daemon.http}/healthz")


@pytest.mark.parametrize("text, words", [
    ("# Hall\ndevise = x", 'line 2: "devise" is no option'),
    ("threads = many", "threads"),
    ("device = a\ndevice = b", 'line 2: "device" is given twice'),
    ("device = My Card", "put quotes round"),
    ('device = "card', "unclosed"),
    ("[serve]", "is not NAME = VALUE"),
    ("insecure", "is not NAME = VALUE"),
    ("insecure = flase", "must be true or false"),
    ("media =", "media"),
])
def test_fault_in_the_configuration_file_is_named(tmp_path, text, words):
    path = tmp_path / "zoned.conf"
    path.write_text(text)
    complaint = zoned("serve", "--config", path, "--state", tmp_path, "--scene", "none", status=2)
    assert words in complaint.stderr
