# Builds a solvated TYK2 complex from the pmx benchmark's files (Gapsys et al., doi 10.1039/C9SC03754C).
# Source it after common.sh.

tyk2=$(cd "${DEEPQM_REFERENCE_DIR:-$repo/../shared}/tyk2" && pwd)
# The protein's hydrogens are named 1HB in the structure and HB1 in the topology.
maxwarn=1

# assemble_complex LIGAND: leaves topol.top and complex.pdb in the current folder.
assemble_complex() {
  local ligand=$tyk2/ligands_gaff2/$1
  ln -sf "$tyk2/amber99sb-star-ildn-mut.ff" "$tyk2/protein_amber/topol.itp" "$ligand/MOL.itp" "$ligand/ffMOL.itp" .
  { sed 's/merged.itp/MOL.itp/' "$tyk2/protein_amber/topol_amber.top"; echo; } >topol.top
  grep -h '^ATOM' "$tyk2/protein_amber/protein.pdb" "$ligand/mol_gmx.pdb" >complex.pdb
}

# solvate_complex LIGAND: leaves topol.top and solvated.gro.
solvate_complex() {
  [ -f solvated.gro ] && return
  assemble_complex "$1"
  gmx editconf -f complex.pdb -bt dodecahedron -d 0.8 -o boxed.gro
  gmx solvate -cp boxed.gro -cs spc216.gro -p topol.top -o wet.gro
  gmx grompp -f "$settings/minimise.mdp" -c wet.gro -p topol.top -o ions.tpr -maxwarn 2
  echo SOL | gmx genion -s ions.tpr -p topol.top -neutral -seed 1 -o solvated.gro
}
