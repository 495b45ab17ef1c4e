# PEANUT on samples of SPICE (Eastman et al., Sci. Data 10 (2023) 11). They are for tests only, so the model is not kept.
# Usage: deepqm-ts train scripts/training/spice.yaml -o SCRATCH_FOLDER
model: { architecture: peanut-dual, neighbours: 20 }
data:
  - path:
      - ../../../shared/potentials/spice/des370k_dimers.xyz
      - ../../../shared/potentials/spice/des370k_monomers.xyz
      - ../../../shared/potentials/spice/dipeptides.xyz
      - ../../../shared/potentials/spice/pubchem.xyz
      - ../../../shared/potentials/spice/solvated_amino_acids.xyz
      - ../../../shared/potentials/spice/water.xyz
    split: { validation: 0.05, test: 0.15 }
loss: { energy: 0.3, forcesNorm: mae }
batchSize: auto:100
steps: 5000
weightDecay: 0.1
