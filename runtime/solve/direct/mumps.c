/* The serial build of MUMPS: LDL' with pivots of one or two rows for a symmetric matrix, and LU for any other. */
#include "solve/direct/factors.h"
#include "solve/direct/mumps_status.h"

#include <dmumps_c.h>
#include <limits.h>
#include <zmumps_c.h>

typedef enum { JOB_END = -2, JOB_START = -1, JOB_ANALYSE = 1, JOB_FACTORISE = 2, JOB_SOLVE = 3 } MumpsJob;

/* Places in ICNTL and CNTL, which the manual counts from 1, and some of their values. */
enum { ERROR_STREAM, WARNING_STREAM, NEWS_STREAM };
enum { MATCHING = 5, ORDERING = 6, SCALING = 7, SPARE_PERCENT = 13 };
enum { PIVOT_THRESHOLD };
enum { GIVEN_ORDER = 1, UNSYMMETRIC = 0, INDEFINITE = 2, WORLD = -987654 };
enum { FIRST_SPARE_PERCENT = 30, SPARE_GROWTH = 3, MOST_SPARE_PERCENT = 10000 };

static const char WAY_OUT[] = "take fewer cells, or try 'solver umfpack'";

typedef struct {
  Factors base;
  Pool pool;
  const int64_t *order;
  double *load;   /* a copy, as a solve that fails may spoil it */
  double *values; /* NULL, or one triangle of rows that have both */
  bool is_analysed, is_complex;
  union { /* they differ only in what their arrays hold */
    DMUMPS_STRUC_C state;
    ZMUMPS_STRUC_C complex_state;
  };
} Mumps;

_Static_assert(sizeof(DMUMPS_STRUC_C) == sizeof(ZMUMPS_STRUC_C) &&
                   offsetof(DMUMPS_STRUC_C, infog) == offsetof(ZMUMPS_STRUC_C, infog),
               "the real and the complex MUMPS must have one layout");

/* All instances share the variables of its Fortran modules. */
static int run(Mumps *m, MumpsJob job) {
  m->state.job = job;
#pragma omp critical(rda_mumps)
  if (m->is_complex) zmumps_c(&m->complex_state);
  else dmumps_c(&m->state);
  return m->state.infog[0];
}

static bool takes_entry(const Mumps *m, int64_t row, int64_t column) {
  return m->state.sym == UNSYMMETRIC || column >= row;
}

static bool give_pattern(Mumps *m, const Rows *r) {
  DMUMPS_STRUC_C *s = &m->state;
  int64_t most = 0;
  for (int64_t i = 0; i < r->size; i++)
    for (int64_t k = r->start[i]; k < r->start[i + 1]; k++) most += takes_entry(m, i, r->columns[k]);
  s->n = (int)r->size;
  s->perm_in = TAKE(&m->pool, int, r->size);
  m->load = RESERVE(&m->pool, double, r->size *rows_width(r));
  s->irn = RESERVE(&m->pool, int, most);
  s->jcn = RESERVE(&m->pool, int, most);
  if (most < r->start[r->size]) m->values = RESERVE(&m->pool, double, most *rows_width(r));
  if (m->pool.failed || r->size >= INT_MAX) return false;

  s->nnz = 0;
  for (int i = 0; i < s->n; i++) {
    s->perm_in[m->order[i]] = i + 1;
    for (int64_t k = r->start[i]; k < r->start[i + 1]; k++) {
      if (!takes_entry(m, i, r->columns[k])) continue;
      s->irn[s->nnz] = i + 1;
      s->jcn[s->nnz++] = (int)r->columns[k] + 1;
    }
  }
  return true;
}

static void give_values(Mumps *m, const Rows *r) {
  const bool takes_all = m->state.nnz == r->start[r->size];
  double *next = m->state.a = takes_all ? r->values : m->values;
  for (int64_t i = 0; !takes_all && i < r->size; i++)
    for (int64_t k = r->start[i]; k < r->start[i + 1]; k++)
      for (int part = 0; part < rows_width(r) && takes_entry(m, i, r->columns[k]); part++)
        *next++ = r->values[k * rows_width(r) + part];
}

/* Factorises again with more work space for as long as that is what is lacking. Returns the last status. */
static int make_room(Mumps *m, int status) {
  int *spare = &m->state.icntl[SPARE_PERCENT];
  while (mumps_lacks_work_space(status) && *spare < MOST_SPARE_PERCENT) {
    *spare *= SPARE_GROWTH;
    status = run(m, JOB_FACTORISE);
  }
  return status;
}

static bool factorise(Factors *self, const Rows *rows, double least_pivot, RdaError *error) {
  Mumps *m = (Mumps *)self;
  if (!m->is_analysed && !give_pattern(m, rows)) return FAIL_MEMORY(error);
  give_values(m, rows);
  m->state.cntl[PIVOT_THRESHOLD] = least_pivot;

  const int status = m->is_analysed ? 0 : run(m, JOB_ANALYSE);
  m->is_analysed = status >= 0;
  return mumps_check(m->is_analysed ? make_room(m, run(m, JOB_FACTORISE)) : status, WAY_OUT, error);
}

static bool substitute(Factors *self, double *vector, RdaError *error) {
  Mumps *m = (Mumps *)self;
  const size_t bytes = (size_t)m->state.n * (m->is_complex ? 2 : 1) * sizeof *vector;
  memcpy(m->load, vector, bytes);
  m->state.rhs = vector;
  int status = run(m, JOB_SOLVE);
  while (status < 0 && (status = make_room(m, status)) >= 0) {
    memcpy(vector, m->load, bytes);
    status = run(m, JOB_SOLVE);
  }
  return mumps_check(status, WAY_OUT, error);
}

static void destroy(Factors *self) {
  Mumps *m = (Mumps *)self;
  run(m, JOB_END);
  pool_free(&m->pool);
  free(m);
}

Factors *mumps_factors(const int64_t *order, bool is_symmetric, bool is_complex) {
  Mumps *m = malloc(sizeof *m);
  if (!m) return NULL;
  *m =
      (Mumps){.base = {factorise, substitute, destroy, .sparse_pivot = 1e-4, .bytes_per_entry = is_symmetric ? 14 : 24},
              .order = order,
              .is_complex = is_complex,
              .state = {.sym = is_symmetric ? INDEFINITE : UNSYMMETRIC, .par = 1, .comm_fortran = WORLD}};
  if (run(m, JOB_START) < 0) {
    free(m);
    return NULL;
  }

  int *controls = m->state.icntl;
  controls[ERROR_STREAM] = controls[WARNING_STREAM] = controls[NEWS_STREAM] = 0;
  controls[MATCHING] = controls[SCALING] = 0; /* the rows come scaled */
  controls[ORDERING] = GIVEN_ORDER;
  controls[SPARE_PERCENT] = FIRST_SPARE_PERCENT;
  return &m->base;
}
