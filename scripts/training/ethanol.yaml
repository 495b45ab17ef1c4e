# Every architecture at its defaults on 1,000 frames of MD17 ethanol (Chmiela et al., Sci. Adv. 3 (2017) e1603015).
# Usage: deepqm-ts train scripts/training/ethanol.yaml -o SCRATCH_FOLDER
data:
  - path: ../../../shared/potentials/sgdml/ethanol_md17_2000.xyz
    energyUnit: kcal/mol
    split: { training: 950, validation: 50 }
steps: 8000
grid:
  model.architecture: [peanut, peanut-dual, peanut-learned, peanut-mini, schnet, ani]
