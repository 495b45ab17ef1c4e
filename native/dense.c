// The native engine: dense layers, CELU and matrix products on the widest vectors that the processor has.
// The functions take the kernels' memory, and then the arguments of their twins in src/kernels/assembly.
#include <node_api.h>
#include <stddef.h>
#include <stdint.h>
#ifdef __linux__
#include <sys/mman.h>
#endif

enum { ROWS = 4, QUAD = 16, PANEL = 16, BLOCK_ROWS = 6, INNER_BLOCK = 128 };
typedef float quad __attribute__((vector_size(16), aligned(4)));

// Sizes are in elements.
typedef struct {
  size_t tiles, input_tile_size, list_size, panel_count, panel_size, output_tile_size;
  const float *input, *panels, *bias, *addend;
  const int32_t *lists;
  float *output;
} Product;

typedef struct {
  size_t rows, columns, inner, row_step, inner_step;
  const float *a, *b;
  float *out;
  int accumulate;
} Matmul;

typedef struct {
  const char *name;
  void (*dense)(const Product *);
  void (*celu)(float *, size_t, float);
  void (*matmul)(const Matmul *);
  double (*spin)(size_t);
} Kernels;

#define KERNELS(set) {#set, dense_##set, celu_##set, matmul_##set, spin_##set}

// EMULATE builds a set's kernels from plain instructions, so that they can be tested on a processor without it.
#if defined(__x86_64__) || defined(EMULATE)
#define NAME(x) x##_avx512
#ifdef EMULATE
#define TARGET
#else
#define TARGET __attribute__((target("avx512f")))
#endif
#define LANES 16
#define VECTORS 4
#include "kernel.h"
static const Kernels avx512 = KERNELS(avx512);
#endif

#if defined(__x86_64__) && !defined(EMULATE)
#define NAME(x) x##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define LANES 8
#define VECTORS 3
#include "kernel.h"
static const Kernels avx2 = KERNELS(avx2);
#endif

#if defined(__aarch64__) || defined(EMULATE)
#define NAME(x) x##_neon
#define TARGET
#define LANES 4
#define VECTORS 4
#include "kernel.h"
static const Kernels neon = KERNELS(neon);
#endif

static const Kernels *best_kernels(void) {
#if defined(EMULATE)
  return &EMULATE;
#elif defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f")) return &avx512;
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &avx2 : NULL;
#elif defined(__aarch64__)
  return &neon;
#else
  return NULL;
#endif
}

// Reads a call's arguments: the memory, and then `count` numbers. Throws and returns NULL if they are not that.
static char *read_arguments(napi_env env, napi_callback_info info, size_t count, double *numbers) {
  napi_value values[16];
  size_t given = 16;
  void *memory = NULL;
  int ok = napi_get_cb_info(env, info, &given, values, NULL, NULL) == napi_ok && given == count + 1 &&
           napi_get_typedarray_info(env, values[0], NULL, NULL, &memory, NULL, NULL) == napi_ok;
  for (size_t i = 0; ok && i < count; i++) ok = napi_get_value_double(env, values[i + 1], &numbers[i]) == napi_ok;
  if (!ok) napi_throw_type_error(env, NULL, "Expected the kernels' memory and numbers.");
  return ok ? memory : NULL;
}

static float *floats_at(char *memory, double address) { return address ? (float *)(memory + (size_t)address) : NULL; }

static napi_value dense(napi_env env, napi_callback_info info) {
  double n[12];
  char *memory = read_arguments(env, info, 12, n);
  if (!memory) return NULL;
  best_kernels()->dense(&(Product){
      .tiles = n[0], .input = floats_at(memory, n[1]), .input_tile_size = n[2] / 4,
      .lists = (const int32_t *)(memory + (size_t)n[3]), .list_size = n[4] / 4,
      .panel_count = n[5], .panels = floats_at(memory, n[6]), .panel_size = n[7] / 4,
      .bias = floats_at(memory, n[8]), .addend = floats_at(memory, n[9]),
      .output = floats_at(memory, n[10]), .output_tile_size = n[11] / 4,
  });
  return NULL;
}

static napi_value celu(napi_env env, napi_callback_info info) {
  double n[3];
  char *memory = read_arguments(env, info, 3, n);
  if (memory) best_kernels()->celu(floats_at(memory, n[0]), n[1] / 4, n[2]);
  return NULL;
}

static napi_value matmul(napi_env env, napi_callback_info info) {
  double n[9];
  char *memory = read_arguments(env, info, 9, n);
  if (!memory) return NULL;
  best_kernels()->matmul(&(Matmul){
      .rows = n[0], .columns = n[1], .inner = n[2], .a = floats_at(memory, n[3]), .row_step = n[4], .inner_step = n[5],
      .b = floats_at(memory, n[6]), .out = floats_at(memory, n[7]), .accumulate = n[8],
  });
  return NULL;
}

// Asks for 2 MB pages, where the system has them. Sweeping the weights on 4 kB pages overflows the TLB.
static napi_value use_huge_pages(napi_env env, napi_callback_info info) {
  double size;
  char *memory = read_arguments(env, info, 1, &size);
#ifdef MADV_HUGEPAGE
  if (memory) madvise(memory, size, MADV_HUGEPAGE);
#endif
  (void)memory;
  return NULL;
}

static napi_value spin(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value operations = NULL;
  napi_create_double(env, best_kernels()->spin(20000000), &operations);
  return operations;
}

// On a processor with none of the instruction sets, the module is empty.
NAPI_MODULE_INIT() {
  const Kernels *kernels = best_kernels();
  napi_value name;
  if (!kernels || napi_create_string_utf8(env, kernels->name, NAPI_AUTO_LENGTH, &name) != napi_ok) return exports;
  const napi_property_descriptor properties[] = {
      {.utf8name = "instructionSet", .value = name},
      {.utf8name = "dense", .method = dense},
      {.utf8name = "celu", .method = celu},
      {.utf8name = "matmul", .method = matmul},
      {.utf8name = "useHugePages", .method = use_huge_pages},
      {.utf8name = "spin", .method = spin},
  };
  napi_define_properties(env, exports, sizeof properties / sizeof *properties, properties);
  return exports;
}
