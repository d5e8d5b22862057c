"""The Debian package, and what `cmake --install` gives other projects."""

import json
import os
import re

import pytest
import yaml

import rooms
from processes import BIN, SANITIZERS, Daemon, run, zoned
from released import commands


@pytest.fixture(scope="module")
def deb(tmp_path_factory):
    folder = tmp_path_factory.mktemp("deb")
    run("cpack", "--config", BIN.parent / "CPackConfig.cmake", "-B", folder)
    [path] = folder.glob("*.deb")
    return path


@pytest.fixture(scope="module")
def root(deb):
    """The package's files, unpacked."""
    run("dpkg-deb", "--extract", deb, deb.parent / "root")
    return deb.parent / "root"


def test_package_serves_the_demo_and_its_page_and_converts_files(root, api, lab, tmp_path):
    daemon = Daemon(api, tmp_path / "state", tmp_path / "log",
                    ["--config", root / "etc/zoned/zoned.conf"], ["env", "--chdir", tmp_path],
                    root / "usr/bin/zoned")
    try:
        run(root / "usr/bin/zonectl", "--server", daemon.address, "zone", "move", "a", -0.7, 0,
            "--wait")
        [script] = re.findall(r'src="([^"]+\.js)"', daemon.get("/")[1])
        assert "Listen here" in daemon.get("/" + script)[1]
    finally:
        assert daemon.stop() == 0
    run(root / "usr/bin/zoned", "import", lab, "--out", tmp_path / "lab.sofa")
    protos = root / "usr/share/zoned/proto"
    run("protoc", f"-I{protos}", f"-o{tmp_path / 'set'}", protos / "zoned/v1/zoned.proto")


def test_package_names_its_libraries_and_keeps_an_edited_configuration(deb):
    assert "libportaudio2" in run("dpkg-deb", "--field", deb, "Depends").stdout
    assert run("dpkg-deb", "--info", deb, "conffiles").stdout == "/etc/zoned/zoned.conf\n"


def test_unit_is_valid_and_hardened(root):
    text = (root / "lib/systemd/system/zoned.service").read_text()
    unit = root.parent / "zoned.service"
    unit.write_text(text.replace("/usr/bin", f"{root}/usr/bin"))
    assert "zoned.service" not in run("systemd-analyze", "verify", "--man=no", unit).stderr
    # Out of 100; a unit without any protection has 96.
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


def test_options_in_the_deployments_exist(tmp_path):
    deploy = rooms.ROOT / "deploy"
    lines = [re.search(r"ExecStart=\S+(.*)", (deploy / "zoned.service").read_text())[1].split(),
             json.loads(re.search("CMD (.*)", (deploy / "Dockerfile").read_text())[1]),
             ["serve", *("--" + name for name in re.findall(
                 r"^# ([a-z-]+) = ", (deploy / "zoned.conf").read_text(), re.MULTILINE))]]
    for path in (deploy / "kubernetes").iterdir():
        for resource in yaml.safe_load_all(path.read_text()):
            if resource["kind"] in ("Deployment", "StatefulSet"):
                pod = resource["spec"]["template"]["spec"]
                lines += [container["args"] for container in pod["containers"]]
    assert len(lines) == 5
    for command, *words in lines:
        known = re.findall(r"--[a-z-]+", zoned(command, "--help").stdout)
        assert {word.split("=")[0] for word in words if word.startswith("--")} <= set(known)


@pytest.mark.parametrize("program", ["zoned", "zonectl"])
def test_manual_page_has_every_command_and_option(root, program):
    result = run("groff", "-man", "-Tutf8", "-ww", "-rLL=200n", "-P-cbou",
                 root / f"usr/share/man/man1/{program}.1")
    assert result.stderr == ""
    for command, options in commands(program).items():
        assert [each for each in [command, *options] if each not in result.stdout] == []


@pytest.mark.parametrize("line, expected", [
    ("zoned se", "serve"),
    ("zoned serve --tls-c", "--tls-cert --tls-client-ca --tls-client-role"),
    ("zoned serve --log-format ", "text json"),
    ("zoned serve --config ", ""),
    ("zonectl --json zone m", "move"),
    ("zonectl token create x --role o", "operator"),
    ("zonectl zone move a 0 0 --w", "--wait"),
])
def test_bash_completes(root, line, expected):
    script = """source "$1"; COMP_WORDS=("${@:2}"); COMP_CWORD=$(($# - 2))
        _zoned "$2" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[*]}" """
    words = line.split(" ")
    path = root / "usr/share/bash-completion/completions" / words[0]
    result = run("bash", "-c", script, "-", path, *words,
                 env={**os.environ, "PATH": f"{root}/usr/bin:{os.environ['PATH']}"})
    assert result.stdout.strip() == expected


def test_outside_project_links_the_installed_client(daemon, tmp_path):
    run("cmake", "--install", BIN.parent, "--component", "client", "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    run("cmake", "-S", rooms.ROOT / "tests/e2e/outside", "-B", tmp_path / "build", "-G", "Ninja",
        f"-DCMAKE_PREFIX_PATH={prefix}",
        *[f"-DCMAKE_CXX_FLAGS=-fsanitize={SANITIZERS} -DNDEBUG"] * bool(SANITIZERS))
    run("cmake", "--build", tmp_path / "build")
    result = run(tmp_path / "build/move", env={**os.environ, "ZONED_SERVER": daemon.address})
    assert json.loads(result.stdout)["revision"] == "2"
    assert daemon.scene()["zones"][0]["circle"]["center"] == {"x": 0.25}
