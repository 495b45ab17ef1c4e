#!/usr/bin/env bash
# Simulates ethanol in water with OPLS-AA, as GROMACS ships it, and writes two fixtures:
#   fixtures/ethanol  in TIP3P and a cube, as the PDB frames that deepQM takes
#   fixtures/brine    in TIP4P with NaCl and a dodecahedron, as mdrun leaves it, with trjconv's frames to compare
# Usage: scripts/make-fixtures.sh SCRATCH_FOLDER
set -euo pipefail
source "$(dirname "$0")/gromacs/common.sh"
mkdir -p "${1:?name a scratch folder}"/{ethanol,brine} && scratch=$(cd "$1" && pwd)

# solvate_ethanol WATER_MODEL WATER_BOX EDITCONF_OPTIONS...: leaves topol.top and solvated.gro.
solvate_ethanol() {
  cat >topol.top <<EOF
#include "oplsaa.ff/forcefield.itp"
#include "oplsaa.ff/ethanol.itp"
#include "oplsaa.ff/$1.itp"
#include "oplsaa.ff/ions.itp"
[ system ]
Ethanol in water
[ molecules ]
ETH 1
EOF
  cat >ethanol.gro <<'EOF'
Ethanol, a rough start
9
    1ETH      C    1   1.000   1.000   1.000
    1ETH      H    2   0.964   1.103   1.000
    1ETH      H    3   0.964   0.949   1.089
    1ETH      H    4   0.964   0.949   0.911
    1ETH      C    5   1.152   1.000   1.000
    1ETH      H    6   1.188   1.051   1.089
    1ETH      H    7   1.188   1.051   0.911
    1ETH     OA    8   1.200   0.865   1.000
    1ETH     HO    9   1.296   0.868   1.000
   2.1 2.1 2.1
EOF
  gmx editconf -f ethanol.gro -o boxed.gro "${@:3}"
  gmx solvate -cp boxed.gro -cs "$2" -p topol.top -o solvated.gro
}

cd "$scratch/ethanol"
out=$repo/fixtures/ethanol
solvate_ethanol tip3p spc216.gro -noc
simulate solvated.gro 25000 7000 'nstxout-compressed = 1000'
mkdir -p "$out/frames"
echo q | gmx make_ndx -f md.tpr -o "$out/index.ndx"
echo ETH System | gmx trjconv -f md.xtc -s md.tpr -pbc mol -ur compact -center -sep -o "$out/frames/frame.pdb"

cd "$scratch/brine"
out=$repo/fixtures/brine
solvate_ethanol tip4p tip4p.gro -bt dodecahedron -box 2.9
gmx grompp -f "$settings/minimise.mdp" -c solvated.gro -p topol.top -o ions.tpr
echo SOL | gmx genion -s ions.tpr -p topol.top -np 1 -nn 1 -rmin 1.2 -seed 1 -o salted.gro
# At a corner of the box, the solute is split over the boundary.
gmx editconf -f salted.gro -translate -2.175 -2.175 -1.025 -o cornered.gro
simulate cornered.gro 1000 1250 'nstxout-compressed = 250' 'nstxout = 1000' 'nstvout = 750'
mkdir -p "$out"
cp md.tpr md.xtc md.trr "$out"
gzip -9n <md.gro >"$out/md.gro.gz"
echo q | gmx make_ndx -f md.tpr -o "$out/index.ndx"
echo ETH System | gmx trjconv -f md.xtc -s md.tpr -pbc mol -ur compact -center -o centred.pdb
gzip -9n <centred.pdb >"$out/centred.pdb.gz"
