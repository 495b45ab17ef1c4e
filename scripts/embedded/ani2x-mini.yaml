# Copy this beside the sets that label.ts wrote.
approximates: ani2x
model: { architecture: ani, hidden: [96, 64, 48] }
data:
  - { path: hydration.xyz, weight: 3, split: { validation: 60, test: 0 } }
  - { path: mixture.xyz, weight: 4, split: { validation: 100, test: 0 } }
  - { path: pocket.xyz, weight: 0.5, split: { validation: 10, test: 0 } }
  - { path: residues.xyz, weight: 1.5, split: { validation: 40, test: 0 } }
  - { path: molecules.xyz, weight: 7, split: { validation: 100, test: 0 } }
  - { path: clusters.xyz, weight: 3, split: { validation: 60, test: 0 } }
  - { path: held-out.xyz, use: test }
loss: { energy: 3, forces: 0.5, atomicEnergies: 1, atomicChanges: 300, interaction: 1 }
batchSize: auto:1500
steps: 1000
validateEvery: 250
learningRate: { start: 0.005, stop: 0.0001 }
