#!/usr/bin/env bash
# Simulates TYK2 with the ligand ejm_31 for 69 ps, and writes the last 49 ps without water into data/demo.
# It takes about 20 minutes on two cores, and continues where it stopped. Usage: scripts/make-demo.sh SCRATCH_FOLDER
set -euo pipefail
source "$(dirname "$0")/gromacs/common.sh"
source "$settings/tyk2.sh"
mkdir -p "${1:?name a scratch folder}" "$repo/data/demo" && cd "$1"

solvate_complex lig_ejm_31
simulate solvated.gro 10000 24500 'nstxout-compressed = 500'

gmx select -s md.tpr -select 'group Protein or resname MOL' -on dry.ndx
gmx trjconv -f md.xtc -s md.tpr -n dry.ndx -o "$repo/data/demo/tyk2.xtc"
gmx trjconv -f md.xtc -s md.tpr -n dry.ndx -dump 0 -o "$repo/data/demo/tyk2.gro"
