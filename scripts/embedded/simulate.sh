#!/usr/bin/env bash
# Simulates what the embedded models learn from. It takes about half an hour on two cores, and continues where it
# stopped. Usage: scripts/embedded/simulate.sh SCRATCH_FOLDER
set -euo pipefail
source "$(dirname "$0")/../gromacs/common.sh"
source "$settings/tyk2.sh"
mkdir -p "${1:?name a scratch folder}" && cd "$1"
export OMP_NUM_THREADS=1

# shake START PICOSECONDS KELVIN FRAME_INTERVAL_PS: leaves md.tpr and md.xtc.
shake() {
  stage minimised "$1" droplet 'integrator = steep' 'nsteps = 300'
  stage md minimised.gro droplet 'dt = 0.002' "nsteps = $((500 * $2))" "nstxout-compressed = $((500 * $4))" \
    'tcoupl = v-rescale' 'tc-grps = System' 'tau-t = 0.1' "ref-t = $3" 'gen-vel = yes' "gen-temp = $3"
}

# TYK2 with one of its ligands, in a skin of water.
pocket() {
  mkdir -p "tyk2/$1" && cd "tyk2/$1"
  if [ ! -f wet.gro ]; then
    assemble_complex "$1"
    gmx editconf -f complex.pdb -d 1.2 -o boxed.gro
    gmx solvate -cp boxed.gro -cs spc216.gro -shell 0.4 -p topol.top -o wet.gro
  fi
  shake wet.gro 5 320 1
}

# TYK2 with every training molecule and some water condensing on it and on each other: contacts between all elements.
mixture() {
  mkdir -p "mixture/$1" && cd "mixture/$1"
  if [ ! -f mixed.gro ]; then
    assemble_complex lig_ejm_31
    local inputs=../../freesolv/inputs ids
    ids=$(awk -v seed="$1" 'BEGIN { srand(seed) } $2 == "training" { print rand(), $1 }' ../../molecules.txt | sort | cut -d ' ' -f 2)
    {
      echo '#include "amber99sb-star-ildn-mut.ff/forcefield.itp"'
      echo '[ atomtypes ]'
      for id in $ids; do sed -n '/^\[ atomtypes/,/^$/p' "$inputs/$id.top"; done | awk 'NF == 8 && !seen[$1]++'
      printf '#include "%s"\n' topol.itp amber99sb-star-ildn-mut.ff/tip3p.itp
      for id in $ids; do sed -n '/^\[ moleculetype/,/^\[ system/p' "$inputs/$id.top" | sed "s/^MOL /$id /; \$d"; done
      printf '%s\n' '[ system ]' mixture '[ molecules ]' 'Protein_chain_A 1'
      printf '%s 1\n' $ids
    } >topol.top
    gmx editconf -f "$tyk2/protein_amber/protein.pdb" -d 0.7 -o growing.gro
    for id in $ids; do
      gmx insert-molecules -f growing.gro -ci "$inputs/$id.gro" -nmol 1 -try 50000 -seed $((${id#*_} + $1)) -o growing.gro
    done
    gmx solvate -cp growing.gro -cs spc216.gro -maxsol 800 -p topol.top -o mixed.gro
  fi
  shake mixed.gro 24 330 2
}

"$repo/scripts/simulate-freesolv.sh" freesolv 210
"$repo/scripts/simulate-freesolv.sh" freesolv 642 "$(nproc)" 4 2
# Every twelfth molecule of the draw is kept out of all training.
awk '{ print $1, (NR % 12 == 0 ? "held-out" : "training") }' freesolv/split.txt >molecules.txt

# The protein is charged, and GROMACS warns of that and of bonds that are fast for steps of 2 fs.
maxwarn=3
(mixture 1) >mixture1.log 2>&1 &
(mixture 2) >mixture2.log 2>&1
for ligand in $(ls "$tyk2/ligands_gaff2"); do (pocket "$ligand") >"$ligand.log" 2>&1; done
wait
