"""Filters for CamillaDSP. It is not in Debian, so its pipeline is followed here in NumPy."""

import numpy as np
import soundfile
import yaml
from scipy import signal

import oracle
import rooms
from processes import zoned


def play(folder, inputs):
    """`inputs` and the result are [channel, sample]."""
    config = yaml.safe_load((folder / "camilladsp.yml").read_text())
    assert config["devices"]["capture"]["channels"] == len(inputs)
    channels = np.array(inputs)
    for step in config["pipeline"]:
        if step["type"] == "Mixer":
            mixer = config["mixers"][step["name"]]
            gains = np.zeros((mixer["channels"]["out"], mixer["channels"]["in"]))
            for route in mixer["mapping"]:
                for source in route["sources"]:
                    gains[route["dest"], source["channel"]] = (
                        0 if source["mute"] else 10 ** (source["gain"] / 20))
            channels = gains @ channels
            continue
        [channel], [name] = step["channels"], step["names"]
        kind, settings = config["filters"][name]["type"], config["filters"][name]["parameters"]
        if kind == "Conv":
            taps, rate = soundfile.read(folder / settings["filename"])
            assert rate == config["devices"]["samplerate"]
            channels[channel] = signal.lfilter(taps[:, settings["channel"]], 1, channels[channel])
        else:
            limit = 10 ** (settings["clip_limit"] / 20)
            channels[channel] = channels[channel].clip(-limit, limit)
    assert config["devices"]["playback"]["channels"] == len(channels)
    return channels


def test_exported_filters_play_what_zoned_plays(serve, scene_file, tmp_path):
    scene = rooms.ring_scene()
    # YAML would take these for a truth value and a number.
    scene["programs"][0].update(id="no", gainDb=-4)
    scene["programs"][1].update(id="1e3")
    scene["output"] = {"channels": [{"loudspeaker": 1, "deviceChannel": 9, "trimDb": -2},
                                    {"loudspeaker": 4, "muted": True}]}
    inputs = 0.03 * np.random.default_rng(0).standard_normal((2, 4000))
    words = []
    for program, samples in zip(("no", "1e3"), inputs):
        soundfile.write(tmp_path / f"{program}.wav", samples, 16000, "FLOAT")
        words += ["--input", f"{program}={tmp_path / program}.wav"]
    zoned("render", scene_file(scene), *words, "--out", tmp_path / "array.wav")
    expected = soundfile.read(tmp_path / "array.wav")[0][:4000].T

    zoned("design", scene_file(scene), "--camilladsp", "--out", tmp_path / "designed")
    daemon = serve(scene=scene)
    daemon.zonectl("master", "gain", -20)
    daemon.zonectl("export", "--out", tmp_path / "live")
    for played in play(tmp_path / "designed", inputs), 10 * play(tmp_path / "live", inputs):
        assert oracle.power_db(played - expected) < oracle.power_db(expected) - 80
