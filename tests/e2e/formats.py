"""Writes a measured room in each format that zoned imports, with Python's own libraries."""

from typing import NamedTuple

import h5py
import netCDF4
import numpy as np
import scipy.io
import soundfile


class Room(NamedTuple):
    # [loudspeaker, microphone, sample]
    responses: np.ndarray
    rate: int
    loudspeakers: np.ndarray
    microphones: np.ndarray


def read_folder(folder):
    count = len(list(folder.glob("speaker_*.wav")))
    samples, rates = zip(*(soundfile.read(folder / f"speaker_{index + 1}.wav", always_2d=True)
                           for index in range(count)))
    table = folder / "positions.csv"
    positions = np.loadtxt(table, delimiter=",", skiprows=1, usecols=(2, 3, 4)) if (
        table.exists()) else np.zeros((0, 3))
    return Room(np.transpose(samples, (0, 2, 1)), rates[0], positions[:count], positions[count:])


def read_sofa(path):
    """One that zoned has written. Also gives the time of the first sample."""
    with netCDF4.Dataset(path) as file:
        assert file["Data.IR"].dimensions == ("M", "R", "N", "E")
        rate = int(file["Data.SamplingRate"][0])
        return Room(np.transpose(file["Data.IR"][0].filled(), (2, 0, 1)), rate,
                    file["EmitterPosition"][:, :, 0].filled(),
                    file["ReceiverPosition"][:, :, 0].filled()), file["Data.Delay"][0, 0, 0] / rate


def table_text(room):
    return "kind,index,x_m,y_m,z_m\n" + "".join(
        f"{kind},{index + 1},{x!r},{y!r},{z!r}\n"
        for kind, rows in [("speaker", room.loudspeakers), ("mic", room.microphones)]
        for index, (x, y, z) in enumerate(rows))


def per_loudspeaker(room, folder, name="speaker_{}.wav", subtype="FLOAT", **options):
    (folder / "positions.csv").write_text(table_text(room))
    for index, responses in enumerate(room.responses):
        soundfile.write(folder / name.format(index + 1), responses.T, room.rate, subtype, **options)


def per_path(room, folder, name="hall 2_L{}_M{}.wav", first=1, subtype="FLOAT"):
    (folder / "positions.csv").write_text(table_text(room))
    for source, receiver in np.ndindex(room.responses.shape[:2]):
        soundfile.write(folder / name.format(source + first, receiver + first),
                        room.responses[source, receiver], room.rate, subtype)


def rew_text(samples, rate, start_seconds, normalised=False, remark="using a loopback"):
    peak = float(np.abs(samples).max())
    lines = ["* Impulse Response data saved by REW V5.31",
             "* IR is normalised" if normalised else "* IR is not normalised",
             f"* Excitation: 256k Log Swept Sine, {remark}",
             f"{peak!r} // Peak value before normalisation",
             f"{np.abs(samples).argmax()} // Peak index",
             f"{len(samples)} // Response length",
             f"{1 / rate!r} // Sample interval (seconds)",
             f"{start_seconds!r} // Start time (seconds)",
             "* Data start",
             *(f"{value:.8E}" for value in samples / (peak if normalised else 1))]
    return "\n".join(lines) + "\n"


def rew(room, folder):
    """Each is normalised, and starts at a time of its own, as when REW aligns their peaks."""
    (folder / "positions.csv").write_text(table_text(room))
    for source, receiver in np.ndindex(room.responses.shape[:2]):
        early = (3 * source + receiver) % 7
        samples = np.pad(room.responses[source, receiver], (early, 0))
        (folder / f"L{source + 1} M{receiver + 1}.txt").write_text(
            rew_text(samples, room.rate, -early / room.rate, normalised=True))


def _arrays(room):
    yield "pos_src", "pos_src", room.loudspeakers
    yield "pos_mic", "pos_mic", room.microphones
    for index in range(len(room.microphones)):
        yield f"ir_{index}", "ir", room.responses[:, index]


def npy(room, folder, change=np.asarray):
    for stem, _, array in _arrays(room):
        np.save(folder / f"{stem}.npy", change(array) if stem.startswith("ir") else array)


def mat(room, folder, **options):
    for stem, variable, array in _arrays(room):
        scipy.io.savemat(folder / f"{stem}.mat", {variable: array}, **options)


def one_mat(room, folder):
    scipy.io.savemat(folder / "room.mat", {"ir": room.responses, "pos_mic": room.microphones,
                                           "pos_src": room.loudspeakers})


def mat_73(room, folder):
    """HDF5 after a header of MATLAB's."""
    for stem, variable, array in _arrays(room):
        with h5py.File(folder / f"{stem}.mat", "w", userblock_size=512) as file:
            text = h5py.h5t.C_S1.copy()
            text.set_size(len("double"))
            h5py.h5a.create(file.create_dataset(variable, data=array.T).id, b"MATLAB_class", text,
                            h5py.h5s.create(h5py.h5s.SCALAR)).write(np.array(b"double"), text)
        with open(folder / f"{stem}.mat", "r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def write_sofa(path, convention, rate, **variables):
    """Each variable is its dimensions, its values, and perhaps its Type. "_" stands for "."."""
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"Conventions": "SOFA", "SOFAConventions": convention, "DataType": "FIR"})
        for name, (letters, values, *kind) in {"Data_SamplingRate": ("I", [rate]),
                                               **variables}.items():
            for letter, length in zip(letters, np.shape(values)):
                if letter not in file.dimensions:
                    file.createDimension(letter, length)
            variable = file.createVariable(name.replace("_", "."), "f8", tuple(letters), zlib=True)
            variable[:] = values
            if kind:
                variable.Type = kind[0]
                variable.Units = "metre" if kind[0] == "cartesian" else "degree, degree, metre"


def _spherical(points):
    x, y, z = np.transpose(points)
    return np.column_stack([np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))),
                            np.linalg.norm(points, axis=1)])


def sofa_mrn(room, folder):
    """One source that is moved, in spherical coordinates, and a listener who faces along y."""
    listener = room.microphones.mean(axis=0)
    x, y, z = (room.microphones - listener).T
    write_sofa(folder / "room.sofa", "SingleRoomSRIR", room.rate,
               Data_IR=("MRN", room.responses),
               SourcePosition=("MC", _spherical(room.loudspeakers), "spherical"),
               ListenerPosition=("IC", [listener], "cartesian"),
               ListenerView=("IC", [[90, 0, 1]], "spherical"),
               ListenerUp=("IC", [[0, 90, 1]]),
               ReceiverPosition=("RCI", np.column_stack([y, -x, z])[..., None], "cartesian"))


def sofa_mrne(room, folder):
    """One measurement, with the emitters relative to the source and some delay taken out."""
    source = np.array([1, 2, 0.5])
    delays = 3 * (np.indices(room.responses.shape[:2]).sum(axis=0) % 3)
    shifted = np.zeros(np.add(room.responses.shape, (0, 0, 6)))
    for path in np.ndindex(delays.shape):
        shifted[path] = np.pad(room.responses[path], (6 - delays[path], delays[path]))
    write_sofa(folder / "room.sofa", "SingleRoomMIMOSRIR", room.rate,
               Data_IR=("MRNE", np.transpose(shifted, (1, 2, 0))[None]),
               Data_Delay=("MRE", delays.T[None]),
               SourcePosition=("IC", [source], "cartesian"),
               EmitterPosition=("ECI", _spherical(room.loudspeakers - source)[..., None],
                                "spherical"),
               ReceiverPosition=("RCI", room.microphones[..., None], "cartesian"))


def sofa_mren(room, folder):
    """A pair of receivers that is moved."""
    pairs = room.microphones.reshape(-1, 2, 3)
    write_sofa(folder / "room.sofa", "MultiSpeakerBRIR", room.rate,
               Data_IR=("MREN", np.transpose(room.responses, (1, 0, 2)).reshape(
                   len(pairs), 2, len(room.loudspeakers), -1)),
               EmitterPosition=("ECI", room.loudspeakers[..., None], "cartesian"),
               ListenerPosition=("MC", pairs[:, 0], "cartesian"),
               ReceiverPosition=("RCI", (pairs[0] - pairs[0, 0])[..., None], "cartesian"))


WRITERS = {
    "RF64": lambda *where: per_loudspeaker(*where, "Speaker-{:02}.WAV", format="RF64"),
    "AIFF": lambda *where: per_loudspeaker(*where, "2026 take {}.aiff", "PCM_24"),
    "FLAC per path": lambda *where: per_path(*where, "src{}mic{:03}.flac", 0, "PCM_24"),
    "WAV per path": per_path,
    "REW": rew,
    "NPY": npy,
    "NPY by columns": lambda *where: npy(*where, lambda array: np.asfortranarray(array, ">f4")),
    "MAT": lambda *where: mat(*where, do_compression=True),
    "MAT 7.3": mat_73,
    "one MAT": one_mat,
    "SOFA MRN": sofa_mrn,
    "SOFA MRNE": sofa_mrne,
    "SOFA MREN": sofa_mren,
}


def write(name, room, folder):
    folder.mkdir()
    WRITERS[name](room, folder)
    return folder
