/* Errors, pools, growing arrays and the other small tools of the runtime. */
#include "common/support.h"

#include <stdarg.h>
#include <sys/mman.h>

void error_set(RdaError *error, RdaStatus status, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  error->status = status;
  vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
}

PointText point_text(int dim, const double point[3]) {
  PointText result;
  if (dim == 2) snprintf(result.text, sizeof result.text, "(%.6g, %.6g)", point[0], point[1]);
  else snprintf(result.text, sizeof result.text, "(%.6g, %.6g, %.6g)", point[0], point[1], point[2]);
  return result;
}

struct PoolBlock {
  struct PoolBlock *next;
};

enum { PAGE = 4096, LARGE_ARRAY = 1024 * PAGE };

/* Page faults cost more than filling a large array does. */
static void ask_for_large_pages(char *start, size_t bytes) {
  const size_t lead = PAGE - (uintptr_t)start % PAGE;
  if (bytes > LARGE_ARRAY) madvise(start + lead, (bytes - lead) / PAGE * PAGE, MADV_HUGEPAGE);
}

void memory_touch(void *fresh, size_t bytes) {
  char *start = fresh;
  ask_for_large_pages(start, bytes);
#pragma omp parallel for if (bytes > LARGE_ARRAY)
  for (size_t i = 0; i < bytes; i += PAGE) start[i] = 0;
}

static void *take(Pool *pool, size_t count, size_t size, bool zeroed) {
  enum { ALIGNMENT = RDA_LANES * sizeof(double) };
  struct PoolBlock *block = NULL;
  const size_t bytes = count * size + sizeof *block + ALIGNMENT;
  if (!pool->failed && count < (SIZE_MAX / 2) / size) block = zeroed ? calloc(1, bytes) : malloc(bytes);
  if (!block) {
    pool->failed = true;
    return NULL;
  }
  block->next = pool->blocks;
  pool->blocks = block;
  char *start = (char *)(block + 1);
  ask_for_large_pages(start, count * size);
  return start + (ALIGNMENT - (uintptr_t)start % ALIGNMENT) % ALIGNMENT;
}

void *pool_take(Pool *pool, size_t count, size_t size) { return take(pool, count, size, true); }
void *pool_take_raw(Pool *pool, size_t count, size_t size) { return take(pool, count, size, false); }

void *pool_copy(Pool *pool, const void *items, size_t count, size_t size) {
  void *copy = pool_take_raw(pool, count, size);
  return copy && count ? memcpy(copy, items, count * size) : copy;
}

char *pool_text(Pool *pool, const char *text) { return pool_copy(pool, text, strlen(text) + 1, 1); }

void pool_free(Pool *pool) {
  while (pool->blocks) {
    struct PoolBlock *next = pool->blocks->next;
    free(pool->blocks);
    pool->blocks = next;
  }
  pool->failed = false;
}

bool array_reserve(void *items, size_t count, size_t extra, size_t *capacity, size_t item_size) {
  if (*capacity && count + extra <= *capacity) return true;
  const size_t larger = 2 * count + extra + 64;
  void *array;
  memcpy(&array, items, sizeof array);
  void *grown = realloc(array, larger * item_size);
  if (!grown) return false;
  memcpy(items, &grown, sizeof grown);
  *capacity = larger;
  return true;
}

void ints_push(IntList *list, int value) {
  if (list->count < list->capacity) list->items[list->count++] = value;
  else list->failed |= !APPEND(list->items, list->count, list->capacity, value);
}

void reals_push(RealList *list, const double *values, size_t count) {
  if (list->count + count >= list->capacity &&
      !array_reserve(&list->items, list->count, count, &list->capacity, sizeof *values)) {
    list->failed = true;
    return;
  }
  memcpy(list->items + list->count, values, count * sizeof *values);
  list->count += count;
}

static int compare_ints(const void *a, const void *b) {
  const int x = *(const int *)a, y = *(const int *)b;
  return (x > y) - (x < y);
}

void ints_sort(int *items, size_t count) {
  if (count > 96) {
    qsort(items, count, sizeof *items, compare_ints);
    return;
  }
  for (size_t i = 1; i < count; i++) {
    const int value = items[i];
    size_t j = i;
    for (; j > 0 && items[j - 1] > value; j--) items[j] = items[j - 1];
    items[j] = value;
  }
}

size_t ints_sort_distinct(int *items, size_t count) {
  ints_sort(items, count);
  size_t kept = 0;
  for (size_t i = 0; i < count; i++)
    if (!kept || items[i] != items[kept - 1]) items[kept++] = items[i];
  return kept;
}

const int *ints_find(const int *sorted, size_t count, int value) {
  return count > 0 ? bsearch(&value, sorted, count, sizeof value, compare_ints) : NULL;
}

bool graph_transpose(const Graph *graph, int columns, Pool *pool, Graph *transposed) {
  int64_t *start = TAKE(pool, int64_t, (size_t)columns + 2);
  int *items = TAKE(pool, int, graph->start[graph->count]);
  if (pool->failed) return false;
  for (int64_t k = 0; k < graph->start[graph->count]; k++) start[graph->items[k] + 2]++;
  for (int j = 0; j < columns; j++) start[j + 2] += start[j + 1];
  for (int i = 0; i < graph->count; i++)
    for (int64_t k = graph->start[i]; k < graph->start[i + 1]; k++) items[start[graph->items[k] + 1]++] = i;
  *transposed = (Graph){columns, start, items};
  return true;
}

void failure_note(FirstFailure *first, int64_t item, const RdaError *error) {
#pragma omp critical(rda_failure)
  if (item < first->item) {
    first->error = *error;
    __atomic_store_n(&first->item, item, __ATOMIC_RELAXED);
  }
}

void failure_note_memory(FirstFailure *first) {
  RdaError error = {0};
  (void)FAIL_MEMORY(&error);
  failure_note(first, -1, &error);
}

bool failure_precedes(const FirstFailure *first, int64_t item) {
  return __atomic_load_n(&first->item, __ATOMIC_RELAXED) < item;
}

bool failure_absent(const FirstFailure *first, RdaError *error) {
  if (first->item == INT64_MAX) return true;
  *error = first->error;
  return false;
}

/* Jacobi rotations: they keep the axes of a nearly diagonal matrix, which a library routine need not. */
void principal_axes(int dim, const double matrix[9], double values[3], double axes[9]) {
  double a[3][3];
  memcpy(a, matrix, sizeof a);
  memcpy(axes, (const double[9]){1, 0, 0, 0, 1, 0, 0, 0, 1}, sizeof a);
  for (int sweep = 0; sweep < 8; sweep++)
    for (int p = 0; p < dim; p++)
      for (int q = p + 1; q < dim; q++) {
        if (fabs(a[p][q]) <= 1e-9 * sqrt(fabs(a[p][p] * a[q][q]))) continue;
        const double ratio = (a[q][q] - a[p][p]) / (2 * a[p][q]);
        const double t = copysign(1, ratio) / (fabs(ratio) + sqrt(1 + ratio * ratio));
        const double c = 1 / sqrt(1 + t * t), s = t * c;
        const int r = 3 - p - q;
        const double rp = a[r][p], rq = a[r][q];
        a[p][p] -= t * a[p][q];
        a[q][q] += t * a[p][q];
        a[p][q] = a[q][p] = 0;
        a[r][p] = a[p][r] = c * rp - s * rq;
        a[r][q] = a[q][r] = s * rp + c * rq;
        for (int k = 0; k < 3; k++) {
          const double vp = axes[3 * p + k], vq = axes[3 * q + k];
          axes[3 * p + k] = c * vp - s * vq;
          axes[3 * q + k] = s * vp + c * vq;
        }
      }
  for (int i = 0; i < 3; i++) values[i] = a[i][i];
}
