"""Tokens, roles, TLS, the media folder, the audit log and the limit on calls."""

import json
import re
import ssl
import sys

import grpc
import numpy as np
import pytest
import soundfile

import rooms
from processes import PATIENCE_SECONDS, refused_start, run, zoned
from test_gateway import ask, envelope, opened

sys.path.insert(0, str(rooms.ROOT / "client" / "python"))
from zoned_client import Client, ZonedError  # noqa: E402

ROLES = ["viewer", "listener", "operator", "admin"]


@pytest.fixture
def locked(daemon):
    daemon.admit("boss", "admin")
    return daemon


def listener_of(daemon, zone="a", cap=-6):
    return daemon.holding(daemon.admit("seat", "listener", zone=zone, maxLevelDb=cap))


def documented_roles():
    manual = (rooms.ROOT / "docs" / "access.md").read_text()
    return {method: role for role in ROLES for method in
            re.findall(r"`(\w+)`", re.search(rf"^\| {role} \|(.*)", manual, re.MULTILINE)[1])}


def code_by_grpc(caller, method, request):
    kind = "_".join("stream" if streams else "unary"
                    for streams in (method.client_streaming, method.server_streaming))
    call = getattr(caller.channel, kind)(f"/zoned.v1.Zoned/{method.name}")
    with pytest.raises(grpc.RpcError) as caught:
        list(call(iter([request]) if method.client_streaming else request,
                  timeout=PATIENCE_SECONDS, metadata=list(caller.headers().items())))
    return caught.value.code().name.lower()


def code_by_connect(caller, method, request):
    if method.client_streaming or method.server_streaming:
        _, body = ask(caller, method.name, envelope(request), "application/connect+proto",
                      **caller.headers())
        return opened(body)[1]["error"]["code"]
    _, body = ask(caller, method.name, request, "application/proto", **caller.headers())
    return json.loads(body)["code"]


@pytest.mark.parametrize("code_of", [code_by_grpc, code_by_connect])
def test_every_call_admits_the_roles_that_the_manual_says(locked, api, code_of):
    methods = api.Change.DESCRIPTOR.file.services_by_name["Zoned"].methods
    needed = documented_roles()
    assert set(needed) == {method.name for method in methods}
    secrets = {role: locked.admit(role, role, **({"zone": "a"} if role == "listener" else {}))
               for role in ROLES}
    strangers = {"nobody": "", "wrong": "zoned_guess", "revoked": locked.admit("old", "admin")}
    locked.call("RevokeToken", id="old")
    own_zone = {"MoveZone": {"id": "a"}, "TuneZone": {"zone": "a"},
                "Listen": {"spot": {"zone": "a"}}}
    with locked.unchanged():
        for method in methods:
            # With a field that no request has, a call that is let in goes no further.
            request = locked.request(method.name, **own_zone.get(method.name, {}))
            request = request.SerializeToString() + b"\xf8\x7f\x01"
            expected = dict.fromkeys(strangers, "unauthenticated") | {
                role: "invalid_argument" if rank >= ROLES.index(needed[method.name])
                else "permission_denied" for rank, role in enumerate(ROLES)}
            assert {name: code_of(locked.holding(secret), method, request)
                    for name, secret in (secrets | strangers).items()} == expected, method.name


def test_listener_is_held_to_one_zone_and_under_the_cap(locked):
    seat = listener_of(locked)

    def amplitudes_in_a():
        return [0 if program.get("muted") else target.get("amplitude", 0)
                for program in locked.scene()["programs"]
                for target in program["targets"] if target["zone"] == "a"]

    for method, fields in [
        ("TuneZone", {"zone": "b", "levelDb": -20}), ("MoveZone", {"id": "b"}),
        ("Listen", {"spot": {"zone": "b"}}), ("Listen", {"spot": {"position": {"x": 1}}}),
        ("TuneZone", {"zone": "a", "levelDb": -5.9}),
        ("MoveZone", {"id": "a", "options": {"dryRun": True}}),
    ]:
        request = locked.request(method, **fields).SerializeToString()
        service = locked.api.Change.DESCRIPTOR.file.services_by_name["Zoned"]
        assert code_by_grpc(seat, service.methods_by_name[method], request) == "permission_denied"
    assert seat.refusal("TuneZone", zone="a", levelDb="NaN")[0] == "INVALID_ARGUMENT"

    # Without a level it would take over the 0 dB that it had.
    seat.call("TuneZone", zone="a", program="two")
    assert amplitudes_in_a() == pytest.approx([0, 10 ** (-6 / 20)])
    seat.call("TuneZone", zone="a", program="one", levelDb=-20)
    assert amplitudes_in_a() == pytest.approx([0.1, 0])
    seat.zonectl("zone", "move", "a", 0.1, 0.5, "--wait")


def test_tokens_are_stored_hashed_and_outlast_a_restart_until_they_are_revoked(daemon):
    assert "an admin's first" in daemon.zonectl("token", "create", "x", "--role", "viewer",
                                                status=1).stderr
    stranger = daemon.call("WatchStatus")
    next(stranger)
    daemon.token = daemon.zonectl("token", "create", "boss", "--role", "admin").stdout.strip()
    with pytest.raises(grpc.RpcError, match="access has ended"):
        list(stranger)
    secret = daemon.admit("guest", "viewer")
    daemon.restart()
    for path in daemon.state.iterdir():
        assert path.is_dir() or secret[6:].encode() not in path.read_bytes()
    rows = daemon.zonectl("token", "list").stdout.splitlines()
    assert [row.split() for row in rows[1:]] == [["boss", "admin", "-", "-"],
                                                 ["guest", "viewer", "-", "-"]]

    stream = daemon.holding(secret).call("WatchStatus")
    next(stream)
    daemon.zonectl("token", "revoke", "guest")
    with pytest.raises(grpc.RpcError, match="access has ended"):
        list(stream)
    assert "only admin's" in daemon.refusal("RevokeToken", id="boss")[1]
    daemon.restart()
    assert "revoked" in daemon.holding(secret).zonectl("status", status=1).stderr


def test_admin_who_has_lost_the_secret_makes_a_new_one_on_the_machine(locked):
    assert "is in use" in zoned("token", "spare", "--state", locked.state, status=1).stderr
    locked.stop()
    locked.token = zoned("token", "spare", "--state", locked.state).stdout.strip()
    locked.restart()
    locked.call("RevokeToken", id="boss")
    assert locked.call("GetAccess").id == "spare"
    made = json.loads((locked.state / "audit.log").read_text().splitlines()[1])
    assert (made["via"], made["request"]["token"]["id"]) == ("command line", "spare")


def test_qr_code_holds_a_link_with_a_listeners_token(locked, tmp_path):
    link = locked.zonectl("token", "create", "seat", "--role", "listener", "--zone", "b",
                          "--max-level", -3, "--link", "https://hall.example:50080", "--qr",
                          tmp_path / "qr.svg").stdout
    run("rsvg-convert", "--width", 400, "--output", tmp_path / "qr.png", tmp_path / "qr.svg")
    assert run("zbarimg", "--raw", "--quiet", "--nodbus", tmp_path / "qr.png").stdout == link
    assert (tmp_path / "qr.svg").stat().st_mode & 0o077 == locked.state.stat().st_mode & 0o077 == 0
    assert 'no zone "B"' in locked.zonectl("token", "create", "slip", "--role", "listener",
                                           "--zone", "B").stderr
    page, secret = link.strip().split("#token=")
    rights = locked.holding(secret).call("GetAccess")
    assert (page, rights.zone, rights.max_level_db) == ("https://hall.example:50080/", "b", -3)


@pytest.mark.parametrize("flag", ["--grpc", "--http", "--osc"])
def test_address_beyond_loopback_needs_credentials(flag, keys, tmp_path):
    def passes(state, *options):
        # The missing scene stops a daemon that has let the address pass, before it listens.
        words = ["--grpc", "127.0.0.1:0"] * (flag != "--grpc") + [flag, "0.0.0.0:0", *options]
        message = zoned("serve", "--state", tmp_path / state, "--scene", "none.json", *words,
                        status=1).stderr
        assert ("none.json" in message) != ("is not on loopback" in message)
        return "none.json" in message

    tls = ["--tls-cert", keys / "hall.crt", "--tls-key", keys / "hall.key"]
    zoned("token", "boss", "--state", tmp_path / "tokens")
    assert not passes("none") and not passes("none", *tls) and passes("none", "--insecure")
    # OSC has no way to send either.
    assert passes("tokens") == passes("none", *tls, "--tls-client-ca", keys / "ca.crt") == (
        flag != "--osc")


def context_of(keys, authority="ca", own=None):
    context = ssl.create_default_context(cafile=keys / f"{authority}.crt")
    if own:
        context.load_cert_chain(keys / f"{own}.crt", keys / f"{own}.key")
    return context


def test_tls_serves_both_ports_and_nothing_in_the_clear(serve, keys):
    daemon = serve("--tls-cert", keys / "hall.crt", "--tls-key", keys / "hall.key",
                   scene=rooms.ring_scene())
    daemon.token = daemon.zonectl("--tls-ca", keys / "ca.crt", "token", "create", "boss", "--role",
                                  "admin").stdout.strip()
    address = f"https://{daemon.http}"
    assert Client(address, token=daemon.token, tls=context_of(keys)).move_zone("a", 0.1, 0.5) == 2
    page = run("curl", "--silent", "--noproxy", "*", "--cacert", keys / "ca.crt", address).stdout
    assert "<title>" in page
    # The tests' certificates last 20 days.
    assert "expires within 30 days" in daemon.log()
    metrics = run("curl", "--silent", "--noproxy", "*", "--cacert", keys / "ca.crt",
                  "--oauth2-bearer", daemon.token, f"{address}/metrics").stdout
    left = re.search(r"^zoned_certificate_seconds_left (\S+)", metrics, re.MULTILINE)[1]
    assert float(left) / 86400 == pytest.approx(20, abs=0.5)

    daemon.zonectl("status", status=3)
    daemon.zonectl("--tls-ca", keys / "other.crt", "status", status=3)
    for client, code in [(Client(daemon.http, token=daemon.token), "unavailable"),
                         (Client(address, tls=context_of(keys, "other")), "unavailable"),
                         (Client(address, tls=context_of(keys)), "unauthenticated")]:
        with pytest.raises(ZonedError) as caught:
            client.status()
        assert caught.value.code == code


def test_mutual_tls_admits_only_signed_clients_and_gives_them_a_role(serve, keys):
    daemon = serve("--tls-cert", keys / "hall.crt", "--tls-key", keys / "hall.key",
                   "--tls-client-ca", keys / "ca.crt", "--tls-client-role", "viewer",
                   scene=rooms.ring_scene())

    def zonectl(own, *words, **options):
        files = ["--tls-cert", keys / f"{own}.crt", "--tls-key", keys / f"{own}.key"] if own else []
        return daemon.zonectl("--tls-ca", keys / "ca.crt", *files, *words, **options)

    def client(own):
        return Client(daemon.http, tls=context_of(keys, own=own))

    assert "certificate panel" in zonectl("panel", "token", "show").stdout
    assert "needs the role operator" in zonectl("panel", "master", "mute", status=1).stderr
    rights = client("panel").call("GetAccess")
    assert (rights["id"], rights["role"]) == ("certificate panel", "ROLE_VIEWER")
    for own in (None, "other"):
        zonectl(own, "status", status=3)
        with pytest.raises(ZonedError, match="no answer"):
            client(own).status()


@pytest.mark.parametrize("files, words", [
    ({"cert": "hall.crt"}, "needs both"),
    ({"cert": "hall.crt", "key": "panel.key"}, "is not the certificate's key"),
    ({"cert": "hall.key", "key": "hall.key"}, "holds no certificate"),
    ({"cert": "hall.crt", "key": "hall.key", "client-ca": "none.crt"}, "none.crt"),
])
def test_bad_tls_files_are_named(keys, tmp_path, files, words):
    options = [f"--tls-{flag}={keys / name}" for flag, name in files.items()]
    assert words in refused_start(tmp_path, *options)


def test_only_a_local_admin_names_files_outside_the_media_folder(serve, tmp_path):
    media, private = tmp_path / "media", tmp_path / "media-private"
    for folder in (media, private):
        folder.mkdir()
        soundfile.write(folder / "a.wav", np.full(800, 0.1), 16000)
    (media / "link.wav").symlink_to(private / "a.wav")
    daemon = serve("--media", media, scene=rooms.ring_scene())
    daemon.admit("boss", "admin")
    desk = daemon.holding(daemon.admit("desk", "operator"))

    def playing(path):
        return {"id": "two", "source": {"file": {"path": str(path)}}}

    for path in (private / "a.wav", private / "none.wav", media / "link.wav",
                 media / ".." / private.name / "a.wav"):
        scene = rooms.ring_scene()
        scene["programs"][1].update(playing(path))
        for method, fields in [("UpdateProgram", {"program": playing(path)}),
                               ("ApplyScene", {"scene": scene, "options": {"dryRun": True}})]:
            code, message = desk.refusal(method, **fields)
            assert code == "PERMISSION_DENIED" and "is no file in the media folder" in message
    desk.call("UpdateProgram", program=playing(media / "a.wav"))
    daemon.call("UpdateProgram", program=playing(private / "a.wav"))
    desk.call("ApplyScene", scene=desk.scene())


def test_audit_log_says_who_changed_what_and_who_was_refused(locked):
    seat = listener_of(locked)
    name = 'Sofa"\n{"who": "x"}'
    locked.call("UpdateZone", zone={"id": "a", "displayName": name})
    locked.call("MoveZone", id="a", x=0.2, y=0.5, options={"dryRun": True})
    Client(locked.http, token=seat.token).move_zone("a", 0.1, 0.5)
    seat.refusal("DeleteZone", id="b")
    text = (locked.state / "audit.log").read_text()
    entries = [json.loads(line) for line in text.splitlines()]
    assert [[each[key] for key in ("who", "via", "host", "call", "outcome", "revision")]
            for each in entries[1:]] == [
        ["boss", "gRPC", "127.0.0.1", "CreateToken", "OK", 0],
        ["boss", "gRPC", "127.0.0.1", "UpdateZone", "OK", 2],
        ["seat", "HTTP", "127.0.0.1", "MoveZone", "OK", 3],
        ["seat", "gRPC", "127.0.0.1", "DeleteZone", "PERMISSION_DENIED", 0]]
    assert entries[2]["request"]["zone"]["displayName"] == name
    assert seat.token not in text + locked.log()


def test_caller_past_the_rate_is_refused_but_can_mute_and_hinders_nobody(serve):
    daemon = serve("--max-rate", 2, scene=rooms.ring_scene())
    daemon.admit("boss", "admin")
    eager = daemon.holding(daemon.admit("eager", "operator"))
    with pytest.raises(grpc.RpcError, match="past the limit of 2 calls a second"):
        for _ in range(100):
            eager.status()
    eager.call("UpdateMaster", master={"muted": True})
    assert daemon.status().master.muted
