#!/usr/bin/env bash
# Simulates randomly drawn FreeSolv molecules (Mobley and Guthrie, doi 10.1007/s10822-014-9747-x) in water: GAFF and
# TIP3P, 40 ps each after 8 ps of equilibration, 101 frames. It continues where it stopped.
# Usage: scripts/simulate-freesolv.sh SCRATCH_FOLDER [COUNT [JOBS [EQUILIBRATION_PS PRODUCTION_PS]]]
set -euo pipefail
source "$(dirname "$0")/gromacs/common.sh"
freesolv=$(cd "${DEEPQM_REFERENCE_DIR:-$repo/../shared}/freesolv" && pwd)
mkdir -p "${1:?name a scratch folder}/inputs" && cd "$1"
count=${2:-210} jobs=${3:-$(nproc)} equilibration=${4:-8} production=${5:-40}
tar -xzf "$freesolv/gromacs.tar.gz" -C inputs --strip-components 1

# The draw is the order of each name's SHA-256, among the molecules whose elements ANI-2x covers. Every third molecule
# is for testing, so the split is fixed before any result exists, and a larger count only adds to it.
grep -v '^#' "$freesolv/database.txt" | awk -F '; *' '$2 !~ /Br|I|P/ { print $1 }' | while read -r id; do
  echo "$(printf %s "$id" | sha256sum | cut -c 1-16) $id"
done | sort | awk -v count="$count" 'NR <= count { print $2, (NR % 3 == 0 ? "test" : "training") }' >split.txt

hydrate() {
  mkdir -p "$1" && cd "$1"
  if [ ! -f solvated.gro ]; then
    # Hydrogens of mass 3 allow steps of 4 fs, and masses do not change the distribution of geometries.
    awk 'NF == 8 && $4 == "MOL" && $8 < 1.1 { $8 = 3.024 }
         /^\[ moleculetype/ { print "OW OW 8 16.0 0 A 0.315061 0.636386\nHW HW 1 1.008 0 A 0 0" }
         /^\[ system/ { print "#include \"amber99sb.ff/tip3p.itp\"" } NF' "../inputs/$1.top" >topol.top
    gmx editconf -f "../inputs/$1.gro" -bt dodecahedron -d 0.75 -o boxed.gro
    # The smallest molecules still need a box of more than twice the cutoff.
    gmx editconf -f boxed.gro -bt dodecahedron -box "$(awk 'END { print ($1 > 2.5 ? $1 : 2.5) }' boxed.gro)" -o boxed.gro
    gmx solvate -cp boxed.gro -cs spc216.gro -p topol.top -o solvated.gro
  fi
  # A triple bond vibrates too fast for them.
  local fs=4
  grep -q "^$1; [^;]*#" "$freesolv/database.txt" && fs=2
  dt=0.00$fs simulate solvated.gro $((1000 * equilibration / fs)) $((1000 * production / fs)) "nstxout-compressed = $((400 / fs))"
}

export OMP_NUM_THREADS=1
# FreeSolv's partial charges are rounded, so most molecules have a net charge of about 0.0001 e.
maxwarn=1
for id in $(cut -d ' ' -f 1 split.txt); do
  [ -f "$id/md.gro" ] && continue
  while [ "$(jobs -rp | wc -l)" -ge "$jobs" ]; do wait -n || true; done
  (hydrate "$id") >"$id.log" 2>&1 &
done
wait
for id in $(cut -d ' ' -f 1 split.txt); do [ -f "$id/md.gro" ] || echo "$id failed; see $PWD/$id.log" >&2; done
