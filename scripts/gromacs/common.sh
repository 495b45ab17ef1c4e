# Shared by the scripts that run GROMACS. Source it, then work in a scratch folder.

repo=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
settings=$repo/scripts/gromacs
export GMX_MAXBACKUP=-1

gmx() { command gmx -quiet "$@"; }

# stage NAME START SETTINGS [LINE...]: runs one stage, or continues it from its checkpoint.
stage() {
  local name=$1 start=$2 base=$3
  shift 3
  [ -f "$name.gro" ] && return
  { cat "$settings/$base.mdp"; printf '%s\n' "$@"; } >"$name.mdp"
  [ -f "$name.tpr" ] || gmx grompp -f "$name.mdp" -c "$start" -p topol.top -o "$name.tpr" -maxwarn "${maxwarn:-0}"
  gmx mdrun -deffnm "$name" -ntmpi 1 -cpi "$name.cpt" -cpt 2
}

# simulate START EQUILIBRATION_STEPS PRODUCTION_STEPS [LINE...]: leaves md.tpr and its trajectory.
simulate() {
  local start=$1 equilibration=$2 production=$3
  shift 3
  stage minimised "$start" minimise
  stage equilibrated minimised.gro npt "dt = ${dt:-0.002}" "nsteps = $equilibration" 'gen-vel = yes' 'gen-temp = 300' 'gen-seed = 1'
  stage md equilibrated.gro npt "dt = ${dt:-0.002}" "nsteps = $production" 'continuation = yes' "$@"
}
