/* A = L Lᵀ by supernodes, left-looking (Ng and Peyton, 1993), on the elimination tree that CHOLMOD has found.
 * Threads take the tasks in their order, and each panel takes its sources in theirs. A thread that comes to a source
 * which is not yet done waits for it; that is in the hands of another, since its task came earlier. */
#include "solve/direct/supernodal.h"

#include "common/dense.h"
#include "solve/backend.h"
#include "solve/direct/panel_algebra.h"

#include <complex.h>
#include <omp.h>
#include <sched.h>
#include <stdatomic.h>

struct Supernodal {
  cholmod_common common;
  cholmod_factor *factor;
  cholmod_dense *load, *solution, *room[2]; /* all but the first are made by a solve */
  Pool pool;
  PanelPlan plan;
};

/* If the column before is tied to this one, eliminating it fills in all its other rows here. So those can be left out.
 * `met` holds for each row the last column that had it, counted from 1. */
static int64_t thin_column(const Rows *lower, int64_t column, int64_t *met, int64_t *kept) {
  for (int64_t k = column ? lower->start[column - 1] : 0; k < lower->start[column]; k++)
    met[lower->columns[k]] = column;
  const bool is_tied = column > 0 && met[column] == column;
  int64_t count = 0;
  for (int64_t k = lower->start[column]; k < lower->start[column + 1]; k++)
    if (!is_tied || met[lower->columns[k]] != column) kept[count++] = lower->columns[k];
  return count;
}

static cholmod_sparse as_cholmod(const Rows *lower, int numbers) {
  const size_t size = (size_t)lower->size;
  return (cholmod_sparse){.nrow = size,
                          .ncol = size,
                          .nzmax = (size_t)lower->start[size],
                          .p = lower->start,
                          .i = lower->columns,
                          .x = lower->values,
                          .stype = -1,
                          .itype = CHOLMOD_LONG,
                          .xtype = numbers,
                          .packed = true};
}

/* A pattern with the same factor and a fraction of the entries, as CHOLMOD goes over those often, on one thread. */
static cholmod_sparse thinned_pattern(const Rows *lower, Pool *pool) {
  const int64_t size = lower->size, entries = lower->start[size];
  int64_t *rows = RESERVE(pool, int64_t, entries), *counts = RESERVE(pool, int64_t, size),
          *start = RESERVE(pool, int64_t, size + 1), *met = TAKE(pool, int64_t, size * omp_get_max_threads());
  if (pool->failed) return (cholmod_sparse){0};
#pragma omp parallel
  {
    int64_t next = -1; /* each thread fills its share from the start, so that few pages are touched */
#pragma omp for schedule(static)
    for (int64_t j = 0; j < size; j++) {
      start[j] = next < 0 ? lower->start[j] : next;
      counts[j] = thin_column(lower, j, met + size * omp_get_thread_num(), rows + start[j]);
      next = start[j] + counts[j];
    }
  }
  start[size] = entries;
  cholmod_sparse pattern = as_cholmod(&(Rows){size, start, rows, NULL, false}, CHOLMOD_PATTERN);
  pattern.nz = counts;
  pattern.packed = false;
  return pattern;
}

static bool lay_out(Supernodal *s, const Rows *lower) {
  const int numbers = lower->is_complex ? CHOLMOD_COMPLEX : CHOLMOD_REAL;
  Pool scratch = {0};
  cholmod_sparse pattern = thinned_pattern(lower, &scratch);
  if (!scratch.failed) s->factor = cholmod_l_analyze(&pattern, &s->common);
  pool_free(&scratch);
  if (!s->factor || !cholmod_l_change_factor(numbers, true, true, true, true, s->factor, &s->common)) return false;

  s->load = cholmod_l_allocate_dense(s->factor->n, 1, s->factor->n, numbers, &s->common);
  memory_touch(s->factor->x, s->factor->xsize * (size_t)rows_width(lower) * sizeof(double));
  return s->load && panel_plan_build(s->factor, omp_get_max_threads(), &s->pool, &s->plan);
}

Supernodal *supernodal_create(const Rows *lower) {
  Supernodal *s = calloc(1, sizeof *s);
  if (!s) return NULL;
  cholmod_l_start(&s->common);
  s->common.print = 0;
  s->common.supernodal = CHOLMOD_SUPERNODAL;
  s->common.nmethods = 1;
  s->common.method[0].ordering = CHOLMOD_NATURAL; /* with any other, it would copy the matrix several times */
  s->common.postorder = false;

  if (lay_out(s, lower)) return s;
  supernodal_free(s);
  return NULL;
}

void supernodal_free(Supernodal *s) {
  if (!s) return;
  cholmod_l_free_factor(&s->factor, &s->common);
  cholmod_l_free_dense(&s->load, &s->common);
  cholmod_l_free_dense(&s->solution, &s->common);
  for (size_t i = 0; i < COUNT_OF(s->room); i++) cholmod_l_free_dense(&s->room[i], &s->common);
  cholmod_l_finish(&s->common);
  pool_free(&s->pool);
  free(s);
}

/* ---- Factorising ---- */

typedef struct {
  const PanelPlan *plan;
  const Rows *lower;
  double most_growth;
  atomic_bool *is_done; /* of each panel */
  atomic_bool has_failed;
  atomic_int next_task;
} Job;

/* False if the job is given up. */
static bool wait_for(Job *job, int panel) {
  while (!job->is_done[panel] && !job->has_failed) sched_yield();
  return !job->has_failed;
}

static void factorise_panel(Job *job, int index, const PanelRoom *room) {
  const PanelPlan *plan = job->plan;
  const Panel *panel = &plan->panels[index];
  panel_load(panel, job->lower, room);
  for (int64_t k = plan->sources.start[index]; k < plan->sources.start[index + 1]; k++) {
    if (!wait_for(job, plan->sources.items[k])) return;
    panel_subtract(panel, &plan->panels[plan->sources.items[k]], room);
  }
  if (panel_eliminate(panel, job->most_growth)) job->is_done[index] = true;
  else job->has_failed = true;
}

static void take_tasks(Job *job, const PanelRoom *room) {
  const Graph *tasks = &job->plan->tasks;
  for (int task = job->next_task++; task < tasks->count; task = job->next_task++)
    for (int64_t k = tasks->start[task]; k < tasks->start[task + 1] && !job->has_failed; k++)
      factorise_panel(job, tasks->items[k], room);
}

bool supernodal_factorise(Supernodal *s, const Rows *lower, double most_growth, RdaError *error) {
  SCOPED_POOL(pool);
  Job job = {
      .plan = &s->plan, .lower = lower, .most_growth = most_growth, .is_done = TAKE(&pool, atomic_bool, s->plan.count)};
  PanelRoom *rooms = TAKE(&pool, PanelRoom, omp_get_max_threads());
  for (int t = 0; rooms && t < omp_get_max_threads(); t++) rooms[t] = panel_room(lower, &pool);

  const bool has_room = !pool.failed;
  if (has_room) {
    const int threads = blas_single_thread();
#pragma omp parallel
    take_tasks(&job, &rooms[omp_get_thread_num()]);
    blas_restore(threads);
  }
  return has_room ? !job.has_failed || FAIL_INDEFINITE(error) : FAIL_MEMORY(error);
}

bool supernodal_factorise_by_cholmod(Supernodal *s, const Rows *lower, RdaError *error) {
  cholmod_l_factorize((cholmod_sparse[]){as_cholmod(lower, CHOLMOD_REAL)}, s->factor, &s->common);
  if (s->common.status == CHOLMOD_NOT_POSDEF) return FAIL_INDEFINITE(error);
  return s->common.status >= CHOLMOD_OK || FAIL_MEMORY(error);
}

/* ---- Solving ---- */

static bool substitute(Supernodal *s, int system) {
  return cholmod_l_solve2(system, s->factor, s->load, NULL, &s->solution, NULL, s->room, s->room + 1, &s->common);
}

static bool solve_real(Supernodal *s, const int64_t *order, const double *load, double *solution) {
  double *given = s->load->x;
  for (size_t i = 0; i < s->factor->n; i++) given[i] = load[order[i]];
  if (!substitute(s, CHOLMOD_LDLt)) return false;
  const double *found = s->solution->x;
  for (size_t i = 0; i < s->factor->n; i++) solution[order[i]] = found[i];
  return true;
}

/* CHOLMOD's second substitution conjugates L, so the vectors on both sides of it are conjugated too. */
static bool solve_complex(Supernodal *s, const int64_t *order, const double complex *load, double complex *solution) {
  double complex *given = s->load->x;
  for (size_t i = 0; i < s->factor->n; i++) given[i] = load[order[i]];
  if (!substitute(s, CHOLMOD_L)) return false;
  const double complex *halfway = s->solution->x;
  for (size_t i = 0; i < s->factor->n; i++) given[i] = conj(halfway[i]);
  if (!substitute(s, CHOLMOD_Lt)) return false;
  const double complex *found = s->solution->x;
  for (size_t i = 0; i < s->factor->n; i++) solution[order[i]] = conj(found[i]);
  return true;
}

bool supernodal_solve(Supernodal *s, const int64_t *order, const double *load, double *solution) {
  const int threads = blas_single_thread();
  const bool ok = s->factor->xtype == CHOLMOD_REAL
                      ? solve_real(s, order, load, solution)
                      : solve_complex(s, order, (const double complex *)load, (double complex *)solution);
  blas_restore(threads);
  return ok;
}
