// One instruction set's product of row-major matrices: the twin of matmul in src/kernels/assembly/tensor.ts.
// kernel.h includes it, with its own definitions in force.

// `rows` by `count` vectors of the product, summed over `inner` elements.
INLINE void NAME(block)(const Matmul *m, size_t inner, const float *a, const float *b, float *out, int accumulate, const int rows, const int count) {
  vector sums[BLOCK_ROWS][2];
  const size_t pitch = m->columns, row_step = m->row_step, inner_step = m->inner_step;
  UNROLLED for (int row = 0; row < rows; row++) {
    UNROLLED for (int v = 0; v < count; v++) sums[row][v] = accumulate ? *(vector *)(out + row * pitch + v * LANES) : (vector){0};
  }
  for (size_t k = 0; k < inner; k++, a += inner_step, b += pitch) {
    UNROLLED for (int row = 0; row < rows; row++) {
      UNROLLED for (int v = 0; v < count; v++) sums[row][v] += a[row * row_step] * *(const vector *)(b + v * LANES);
    }
  }
  UNROLLED for (int row = 0; row < rows; row++) {
    UNROLLED for (int v = 0; v < count; v++) *(vector *)(out + row * pitch + v * LANES) = sums[row][v];
  }
}

// All columns of `rows` rows from `first` on, for the block of inner elements that starts at `k`.
INLINE void NAME(band)(const Matmul *m, size_t first, size_t k, const int rows) {
  const size_t inner = m->inner - k < INNER_BLOCK ? m->inner - k : INNER_BLOCK;
  const float *a = m->a + first * m->row_step + k * m->inner_step, *b = m->b + k * m->columns;
  float *out = m->out + first * m->columns;
  const int accumulate = m->accumulate || k > 0;
  size_t at = 0;
  for (; at + 2 * LANES <= m->columns; at += 2 * LANES) NAME(block)(m, inner, a, b + at, out + at, accumulate, rows, 2);
  for (; at + LANES <= m->columns; at += LANES) NAME(block)(m, inner, a, b + at, out + at, accumulate, rows, 1);
  for (; at < m->columns; at++) {
    float sums[BLOCK_ROWS];
    UNROLLED for (int row = 0; row < rows; row++) sums[row] = accumulate ? out[row * m->columns + at] : 0;
    for (size_t i = 0; i < inner; i++) {
      UNROLLED for (int row = 0; row < rows; row++) sums[row] = __builtin_fmaf(a[row * m->row_step + i * m->inner_step], b[i * m->columns + at], sums[row]);
    }
    UNROLLED for (int row = 0; row < rows; row++) out[row * m->columns + at] = sums[row];
  }
}

static TARGET void NAME(matmul)(const Matmul *m) {
  for (size_t k = 0; k == 0 || k < m->inner; k += INNER_BLOCK) {
    size_t row = 0;
    for (; row + BLOCK_ROWS <= m->rows && row + 8 != m->rows; row += BLOCK_ROWS) NAME(band)(m, row, k, BLOCK_ROWS);
    for (; row + 4 <= m->rows; row += 4) NAME(band)(m, row, k, 4);
    for (; row < m->rows; row++) NAME(band)(m, row, k, 1);
  }
}
