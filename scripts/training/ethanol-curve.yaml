# The learning curve of docs/learning-curves.md, on MD17 ethanol (Chmiela et al., Sci. Adv. 3 (2017) e1603015).
# Usage: deepqm-ts learning-curve scripts/training/ethanol-curve.yaml -o SCRATCH_FOLDER
data: { path: ../../../shared/potentials/sgdml/ethanol_md17_2000.xyz, energyUnit: kcal/mol }
sizes: [40, 80, 160, 320]
repeats: 3
test: 1000
models:
  KREG: { model: { architecture: krr } }
  sGDML: { model: { architecture: sgdml, sigma: { low: 2, high: 6, points: 4, depth: 1 } } }
  ANI-style: { model: { architecture: ani }, steps: 1500, validateEvery: 100 }
  PEANUT: { model: { architecture: peanut }, steps: 1500, validateEvery: 100 }
