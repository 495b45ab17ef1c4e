# Copy this beside the sets that label.ts wrote.
approximates: ani2x
model:
  architecture: peanut-dual
  cutoff: 5.1
  rounds: 1
  neighbours: 30
  features: 96
  directionalWidth: 24
  nodeWidths: [192, 128]
data:
  - { path: hydration.xyz, weight: 3, split: { validation: 60, test: 0 } }
  - { path: mixture.xyz, weight: 4, split: { validation: 100, test: 0 } }
  - { path: pocket.xyz, weight: 0.5, split: { validation: 10, test: 0 } }
  - { path: residues.xyz, weight: 1.5, split: { validation: 40, test: 0 } }
  - { path: molecules.xyz, weight: 7, split: { validation: 100, test: 0 } }
  - { path: clusters.xyz, weight: 3, split: { validation: 60, test: 0 } }
  - { path: held-out.xyz, use: test }
loss: { energy: 1, forces: 0.4, forcesNorm: mae, atomicEnergies: 1, atomicChanges: 300, interaction: 1 }
batchSize: auto:800
steps: 14000
validateEvery: 500
learningRate: { start: 0.008, stop: 0.0001 }
