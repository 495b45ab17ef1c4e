# Copy this beside the sets that label.ts wrote.
approximates: ani2x
model: { architecture: ani, hidden: [96, 96, 64] }
data:
  - { path: hydration.xyz, weight: 1.5, split: { validation: 60, test: 0 } }
  - { path: mixture.xyz, weight: 2, split: { validation: 100, test: 0 } }
  - { path: pocket.xyz, weight: 0.2, split: { validation: 10, test: 0 } }
  - { path: residues.xyz, weight: 1, split: { validation: 40, test: 0 } }
  - { path: variants.xyz, weight: 5, split: { validation: 150, test: 0 } }
  - { path: molecules.xyz, weight: 5, split: { validation: 100, test: 0 } }
  - { path: relaxed-variants.xyz, weight: 7, split: { validation: 150, test: 0 } }
  - { path: clusters.xyz, weight: 2, split: { validation: 60, test: 0 } }
  - { path: held-out.xyz, use: test }
loss: { energy: 1, forces: 0.5, forcesNorm: mae, atomicEnergies: 1, atomicChanges: 300, interaction: 1 }
batchSize: auto:1500
steps: 22000
validateEvery: 1000
learningRate: { start: 0.005, stop: 0.0001 }
weightDecay: 0.03
