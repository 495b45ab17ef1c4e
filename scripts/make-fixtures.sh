#!/usr/bin/env bash
# Simulates ethanol in water (OPLS-AA and TIP3P, as GROMACS ships them) and writes fixtures/ethanol.
# Usage: scripts/make-fixtures.sh SCRATCH_FOLDER
set -euo pipefail
source "$(dirname "$0")/gromacs/common.sh"
mkdir -p "${1:?name a scratch folder}" && cd "$1"
out=$repo/fixtures/ethanol

if [ ! -f solvated.gro ]; then
  cat >topol.top <<'EOF'
#include "oplsaa.ff/forcefield.itp"
#include "oplsaa.ff/ethanol.itp"
#include "oplsaa.ff/tip3p.itp"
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
  gmx solvate -cp ethanol.gro -cs spc216.gro -p topol.top -o solvated.gro
fi
simulate solvated.gro 25000 7000 'nstxout-compressed = 1000'

mkdir -p "$out/frames"
echo q | gmx make_ndx -f md.tpr -o "$out/index.ndx"
echo ETH System | gmx trjconv -f md.xtc -s md.tpr -pbc mol -ur compact -center -sep -o "$out/frames/frame.pdb"
