// One instruction set's kernels. dense.c includes this once for each, with these defined:
//   NAME(x)  x with the set's suffix         TARGET   the function attribute that enables the set
//   LANES    floats in a vector              VECTORS  vectors of outputs that a strip keeps in registers for each row
// The layouts, and the order of every sum, are those of src/kernels/assembly/dense.ts.

typedef float NAME(vector) __attribute__((vector_size(4 * LANES), aligned(4)));
typedef int32_t NAME(mask) __attribute__((vector_size(4 * LANES), aligned(4)));
#define vector NAME(vector)
#define mask NAME(mask)
#define INLINE static inline __attribute__((always_inline)) TARGET
#define UNROLLED _Pragma("GCC unroll 16")

// A row's features lie in a tile four at a time, a quad apart.
INLINE vector NAME(load_row)(const float *from) {
  vector value;
  UNROLLED for (int i = 0; i < LANES; i++) value[i] = from[i / 4 * QUAD + i % 4];
  return value;
}

INLINE void NAME(store_row)(float *to, vector value) {
  UNROLLED for (int i = 0; i < LANES; i += 4) *(quad *)(to + i / 4 * QUAD) = (quad){value[i], value[i + 1], value[i + 2], value[i + 3]};
}

// `count` vectors of outputs from `first` on, for every tile.
INLINE void NAME(strip)(const Product *p, size_t first, const int count) {
  const float *weights[VECTORS];
  UNROLLED for (int v = 0; v < count; v++) {
    size_t output = first + v * LANES;
    weights[v] = p->panels + output / PANEL * p->panel_size + output % PANEL;
  }
  for (size_t tile = 0; tile < p->tiles; tile++) {
    const size_t at = tile * p->output_tile_size + first / 4 * QUAD;
    vector sums[ROWS][VECTORS];
    UNROLLED for (int row = 0; row < ROWS; row++) {
      UNROLLED for (int v = 0; v < count; v++) {
        sums[row][v] = p->bias ? *(const vector *)(p->bias + first + v * LANES) : NAME(load_row)(p->addend + at + v * LANES / 4 * QUAD + 4 * row);
      }
    }
    const int32_t *list = p->lists + tile * p->list_size;
    const float *ahead = p->panels + ((first + count * LANES + PANEL - 1) / PANEL) * p->panel_size + tile % 4 * PANEL;
    const float *input = p->input + tile * p->input_tile_size;
    for (int32_t i = 1; i <= list[0]; i++) {
      // Weights come from beyond the caches, so the tiles take turns to fetch those of the next strip.
      UNROLLED for (int v = 0; v < (count * LANES + PANEL - 1) / PANEL; v++)
        __builtin_prefetch(ahead + v * p->panel_size + (size_t)list[i] * 4 * PANEL, 0, 2);
      const float *x = input + (size_t)list[i] * QUAD;
      const size_t offset = (size_t)list[i] * 4 * PANEL;
      UNROLLED for (int k = 0; k < 4; k++) {
        vector w[VECTORS];
        UNROLLED for (int v = 0; v < count; v++) w[v] = *(const vector *)(weights[v] + offset + k * PANEL);
        UNROLLED for (int row = 0; row < ROWS; row++) {
          UNROLLED for (int v = 0; v < count; v++) sums[row][v] += x[4 * row + k] * w[v];
        }
      }
    }
    UNROLLED for (int row = 0; row < ROWS; row++) {
      UNROLLED for (int v = 0; v < count; v++) NAME(store_row)(p->output + at + v * LANES / 4 * QUAD + 4 * row, sums[row][v]);
    }
  }
}

static TARGET void NAME(dense)(const Product *p) {
  const size_t outputs = p->panel_count * PANEL;
  size_t first = 0;
  // One vector alone would wait on its own sums, so the end is split into strips of two where it can be.
  for (; first + VECTORS * LANES <= outputs && (VECTORS % 2 == 0 || first + (VECTORS + 1) * LANES != outputs); first += VECTORS * LANES) {
    NAME(strip)(p, first, VECTORS);
  }
  for (; first + 2 * LANES <= outputs; first += 2 * LANES) NAME(strip)(p, first, 2);
  if (first < outputs) NAME(strip)(p, first, 1);
}

// exp2 is that of src/kernels/assembly/math.ts.
static TARGET void NAME(celu)(float *values, size_t count, float alpha) {
  const float scale = 1.44269504f / alpha, magic = 12583039.0f;
  const vector zero = {0}, lowest = zero - 44.0f;
  for (vector *at = (vector *)values; at < (vector *)(values + count); at++) {
    const mask positive = *at > zero;
    vector x = (vector)((mask)*at & ~positive) * scale;
    const mask tiny = x < lowest;
    x = (vector)(((mask)x & ~tiny) | ((mask)lowest & tiny));
    const vector shifted = x + magic, f = x - (shifted - magic);
    const vector p = ((((0.00132647271f * f + 0.00967151265f) * f + 0.0555073374f) * f + 0.240222421f) * f + 0.693146978f) * f + 1.0f;
    *at = (p * (vector)((mask)shifted << 23) - 1.0f) * alpha + (vector)((mask)*at & positive);
  }
}

// Nothing but multiply-adds in registers: the most that the processor can do. Returns how many operations that was.
static TARGET double NAME(spin)(size_t rounds) {
  vector sums[ROWS * VECTORS];
  volatile float factor = 0.5f, sink;
  const vector zero = {0}, a = zero + factor, b = zero + factor;
  UNROLLED for (int i = 0; i < ROWS * VECTORS; i++) sums[i] = zero + factor * i;
  for (size_t round = 0; round < rounds; round++) {
    UNROLLED for (int i = 0; i < ROWS * VECTORS; i++) sums[i] = sums[i] * a + b;
  }
  UNROLLED for (int i = 0; i < ROWS * VECTORS; i++) {
    for (int lane = 0; lane < LANES; lane++) sink = sums[i][lane];
  }
  (void)sink;
  return 2.0 * LANES * ROWS * VECTORS * rounds;
}

#include "matmul.h"

#undef vector
#undef mask
#undef INLINE
#undef UNROLLED
#undef NAME
#undef TARGET
#undef LANES
#undef VECTORS
