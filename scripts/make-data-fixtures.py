"""Writes fixtures/data-sets: tiny data sets of made-up numbers, as h5py and NumPy store them."""
from pathlib import Path

import h5py
import numpy as np

folder = Path(__file__).resolve().parent.parent / "fixtures" / "data-sets"
(folder / "deepmd" / "water" / "set.000").mkdir(parents=True, exist_ok=True)
positions: np.ndarray = np.array([[[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 0, 0], [1.25, 0, 0], [0, 1, 0.5]]])
forces: np.ndarray = np.arange(18).reshape(2, 3, 3) / 64
energies: np.ndarray = np.array([-76.5, -76.25])

with h5py.File(folder / "ani1.h5", "w") as file:
    group = file.create_group("gdb11_s01/gdb11_s01-2")
    group.create_dataset("coordinates", data=positions.astype("f4"), compression="gzip")
    group["energies"], group["species"] = energies, np.array([b"O", b"H", b"H"])

with h5py.File(folder / "ani1x.h5", "w") as file:
    group = file.create_group("H2O1")
    group["coordinates"], group["atomic_numbers"] = positions.astype("f4"), np.array([8, 1, 1], "u1")
    group["wb97x_dz.energy"], group["wb97x_dz.forces"] = energies, forces.astype("f4")
    group["ccsd(t)_cbs.energy"] = [np.nan, -76.125]

with h5py.File(folder / "ani2x.h5", "w") as file:
    group = file.create_group("003")
    group["coordinates"], group["species"] = positions, np.array([[8, 1, 1], [16, 1, 1]], "i8")
    group["energies"], group["forces"] = energies, forces

with h5py.File(folder / "spice.hdf5", "w") as file:
    group = file.create_group("water")
    group["conformations"], group["atomic_numbers"] = (2 * positions).astype("f4"), np.array([8, 1, 1], "i2")
    group["dft_total_energy"], group["dft_total_gradient"] = energies, forces.astype("f4")
    group["smiles"] = ["O"]

system = folder / "deepmd" / "water"
(system / "type.raw").write_text("1\n0\n0\n")
(system / "type_map.raw").write_text("H\nO\n")
np.save(system / "set.000" / "coord.npy", positions.reshape(2, 9).astype("f4"))
np.save(system / "set.000" / "force.npy", np.asfortranarray(forces.reshape(2, 9)))
np.save(system / "set.000" / "energy.npy", energies.astype(">f8"))
np.save(system / "set.000" / "box.npy", np.tile(9 * np.eye(3).ravel(), (2, 1)))
np.savez_compressed(folder / "mixed.npz", numbers=np.arange(6).reshape(2, 3), unit="kcal/mol", pickled={"a": 1})
