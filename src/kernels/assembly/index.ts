// The hot loops, in AssemblyScript with 128-bit SIMD. They allocate nothing and keep no state, so all threads run
// them on one shared memory. A `usize` argument is a byte address. ../wasm.ts declares them for TypeScript.
export { aevBackward, aevForward, aevKind } from './aev';
export { coordination, coordinationGradient, dispersion, dispersionGradient } from './d3';
// Exported only to keep it out of line: inlined, V8 moves the caller's address arithmetic into its loop.
export { denseStrip } from './dense';
export { celu, celuBackward, clear, dense, listActiveQuads, packWeights, readout, readoutBackward } from './dense';
export { activate, activateBackward, gatherRows, matmul, multiply, productBlock, scale, scatterRows } from './tensor';
export { putInTile, takeFromTile, transpose } from './tensor';
export { dotProducts } from './float64';
