/* Errors, memory and small vectors, shared by the whole runtime. */
#ifndef RDA_COMMON_SUPPORT_H
#define RDA_COMMON_SUPPORT_H

#include "api/runtime.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Fills the error and returns false. */
#define FAIL(error, ...) (error_set(error, __VA_ARGS__), false)
#define FAIL_MEMORY(error) FAIL(error, RDA_NO_MEMORY, "out of memory")
/* The same for a function that returns a pointer. */
#define FAIL_NULL(error, ...) (error_set(error, __VA_ARGS__), NULL)
#define FAIL_MEMORY_NULL(error) FAIL_NULL(error, RDA_NO_MEMORY, "out of memory")
void error_set(RdaError *error, RdaStatus status, const char *format, ...) __attribute__((format(printf, 3, 4)));

typedef struct {
  char text[96];
} PointText;
PointText point_text(int dim, const double point[3]);

/* A pool owns every block taken from it. Blocks are zeroed and aligned for vectors. After any failure `failed` stays
 * set, so one test covers a run of allocations. */
typedef struct {
  struct PoolBlock *blocks;
  bool failed;
} Pool;

void *pool_take(Pool *pool, size_t count, size_t size) __attribute__((malloc));
void *pool_take_raw(Pool *pool, size_t count, size_t size) __attribute__((malloc)); /* not zeroed */
void *pool_copy(Pool *pool, const void *items, size_t count, size_t size);
char *pool_text(Pool *pool, const char *text); /* a copy */
void pool_free(Pool *pool);
/* Declares a pool that is freed where its block is left. */
#define SCOPED_POOL(name) __attribute__((cleanup(pool_free))) Pool name = {0}
#define TAKE(pool, type, count) ((type *)pool_take(pool, (size_t)(count), sizeof(type)))
/* For room that is mostly never touched, and then costs no page faults. */
#define RESERVE(pool, type, count) ((type *)pool_take_raw(pool, (size_t)(count), sizeof(type)))

/* Growing arrays; the owner frees `items`. `failed` is as in a pool. */
typedef struct {
  int *items;
  size_t count, capacity;
  bool failed;
} IntList;

typedef struct {
  double *items;
  size_t count, capacity;
  bool failed;
} RealList;

/* Makes room for `extra` items after the `count` of the array that `items` points at, which may move. If memory runs
 * out, these two are false and leave it as it was. */
bool array_reserve(void *items, size_t count, size_t extra, size_t *capacity, size_t item_size);
#define APPEND(items, count, capacity, ...) \
  (array_reserve(&(items), count, 1, &(capacity), sizeof(__typeof__(*(items)))) && \
   ((items)[count] = (__VA_ARGS__), (count) += 1))

void ints_push(IntList *list, int value);
void reals_push(RealList *list, const double *values, size_t count);
void ints_sort(int *items, size_t count);
size_t ints_sort_distinct(int *items, size_t count);              /* drops the repeats, and returns how many are left */
const int *ints_find(const int *sorted, size_t count, int value); /* or NULL */
static inline bool ints_contain(const int *sorted, size_t count, int value) { return ints_find(sorted, count, value); }

static inline bool ints_include(const int *unsorted, int count, int value) {
  for (int k = 0; k < count; k++)
    if (unsorted[k] == value) return true;
  return false;
}

/* From `first` to before `end`. */
typedef struct {
  int first, end;
} IndexRange;

/* Adjacency lists: row i is items[start[i] .. start[i + 1]). */
typedef struct {
  int count;
  int64_t *start;
  int *items;
} Graph;

bool graph_transpose(const Graph *graph, int columns, Pool *pool, Graph *transposed);

/* Keeps the failure of the lowest item of a parallel loop, so that messages do not depend on the threads. */
typedef struct {
  int64_t item;
  RdaError error;
} FirstFailure;

#define NO_FAILURE ((FirstFailure){.item = INT64_MAX})
void failure_note(FirstFailure *first, int64_t item, const RdaError *error);
void failure_note_memory(FirstFailure *first);
bool failure_precedes(const FirstFailure *first, int64_t item);
bool failure_absent(const FirstFailure *first, RdaError *error);

/* Has all threads take the page faults of an array that one is about to fill. It may zero any of the bytes. */
void memory_touch(void *fresh, size_t bytes);
double memory_available(void); /* bytes, within the limits set on this process */
bool memory_check(double bytes, const char *purpose, const char *way_out, RdaError *error);

/* A hash, in which each bit depends on every bit of the index. */
static inline uint64_t mix_bits(uint64_t index) {
  uint64_t z = (index + 1) * 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31);
}

/* A repeatable number in (-1, 1) for each index. */
static inline double noise_at(uint64_t index) { return ((double)(mix_bits(index) >> 11) + 0.5) / 0x1p52 - 1; }

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

static inline int padded(int count) { return (count + RDA_LANES - 1) / RDA_LANES * RDA_LANES; }
static inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
static inline int imin(int a, int b) { return a < b ? a : b; }
static inline int imax(int a, int b) { return a > b ? a : b; }
static inline double dot3(const double a[3], const double b[3]) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
static inline double norm3(const double a[3]) { return sqrt(dot3(a, a)); }
static inline void copy3(double to[3], const double from[3]) { memcpy(to, from, 3 * sizeof(double)); }

static inline void subtract3(double to[3], const double a[3], const double b[3]) {
  for (int i = 0; i < 3; i++) to[i] = a[i] - b[i];
}

static inline void add_scaled3(double to[3], double factor, const double a[3]) {
  for (int i = 0; i < 3; i++) to[i] += factor * a[i];
}

static inline void cross3(double to[3], const double a[3], const double b[3]) {
  to[0] = a[1] * b[2] - a[2] * b[1];
  to[1] = a[2] * b[0] - a[0] * b[2];
  to[2] = a[0] * b[1] - a[1] * b[0];
}

static inline double distance3(const double a[3], const double b[3]) {
  double gap[3];
  subtract3(gap, a, b);
  return norm3(gap);
}

/* The determinant of the edges from the first corner of a simplex, whose corners are places among the points. */
static inline double simplex_determinant(int dim, const double *points, const int *corners) {
  double edges[3][3] = {[2] = {0, 0, 1}}, area[3];
  for (int k = 0; k < dim; k++)
    subtract3(edges[k], points + 3 * (size_t)corners[k + 1], points + 3 * (size_t)corners[0]);
  cross3(area, edges[0], edges[1]);
  return dot3(area, edges[2]);
}

static inline double quadratic3(const double matrix[9], const double v[3]) {
  return v[0] * dot3(matrix, v) + v[1] * dot3(matrix + 3, v) + v[2] * dot3(matrix + 6, v);
}

/* Eigenvalues of the leading dim by dim part of a symmetric 3 by 3 matrix; row i of `axes` belongs to values[i]. */
void principal_axes(int dim, const double matrix[9], double values[3], double axes[9]);

#endif
