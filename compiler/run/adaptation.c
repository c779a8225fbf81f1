/* Each pass gets a model of its own, with the values that the fields had before the block. The passes are trials, whose
 * messages are dropped and whose failures are survived. */
#include "run/adaptation.h"

#include "model/owned.h"
#include "model/transfer.h"
#include "run/interim.h"
#include "run/second_opinion.h"

#include <math.h>

enum {
  MAX_ADAPT_PASSES = 100,
  HIGHEST_RAISED_ORDER = 6,
  RETRIES = 3,             /* on finer meshes, of a block that has never got through... */
  RETRIED_CELLS = 3000,    /* ...while they are this small */
  SMALLER_REFINEMENTS = 4, /* to try, where the cells that must match would pass the cap */
};

static const double LEAST_FALL = 2, MOST_FALL = 5, SPARE_FALL = 1.3; /* of the error, to aim at in one pass */
static const double MOST_GROWTH = 2.5, LEAST_GROWTH = 1.05;          /* of the cells; the second only below a cap */
static const double NEXT_FALLS = 30; /* of the error, that the data of a pass must be good enough for */
static const double CLEARLY_BETTER = 2;
static const double BOLDER = 3;         /* a pass may aim so much further, if its bar is nearly the error itself */
static const double WIDE_SPREAD = 0.04; /* the share of the cells that has half of the error */
static const double LEAST_FALL_BY_ORDER = 1.5;

Adaptation adaptation_for(Execution *x, AdaptRequest request, BlockRunner *run_block, bool is_second) {
  Context *c = x->model->context;
  return (Adaptation){.x = x,
                      .context = c,
                      .request = request,
                      .run_block = run_block,
                      .entry = x->model,
                      .kept_error = INFINITY,
                      .aims = {.memory = arena_open(&c->lasting), .tolerance = request.tolerance},
                      .marker = marker_create(x->model->info.dim),
                      .raised = -(x->model->info.dim == 3 && adapt_may_lower_orders(x->checker)),
                      .is_second = is_second};
}

/* ---- Passes ---- */

struct Task {
  const Adaptation *of;
};

static void run_trial(Task *task) { task->of->run_block(task->of->x, task->of->request.body, task->of->request.tail); }

static void begin_pass(Adaptation *a, const RdaMesh *mesh, bool is_trial) {
  Execution *x = a->x;
  forget_diagnostics(a->context);
  adapt_rewind(x->checker);
  if (a->is_second) adapt_leave_fits(x->checker, a->may_conform);
  adapt_raise_orders(x->checker, a->raised);
  checker_collect(x->checker);
  if (a->last) arena_clear(a->last->model->system_memory);

  x->model = model_successor(a->entry, mesh);
  x->model->tolerance = fmax(a->request.tolerance, a->passes.count ? fmin(1, aims_error(&a->aims)) / NEXT_FALLS : 1);
  model_inherit_all(x->model, a->entry);
  x->pass = pass_create(x->model, a->last, is_trial);
  row_take_mesh(x->row, &x->model->info);
  a->is_current = false;
}

void keep_pass(Adaptation *a) {
  if (a->last) model_drop(a->last->model);
  a->last = a->x->pass;
  a->last->before = NULL;
  a->is_current = true;
}

const char *try_pass(Adaptation *a, const RdaMesh *mesh) {
  Execution *x = a->x;
  begin_pass(a, mesh, true);
  const char *failure = context_attempt(a->context, run_trial, &(Task){a});
  if (!failure) return NULL;

  failure = copy_text(a->aims.memory, failure);
  x->session->ranks.all_failed = false;
  x->session->clock.newton_step = 0;
  model_drop(x->model);
  x->model = a->entry;
  return failure;
}

void run_for_good(Adaptation *a, const RdaMesh *mesh, bool is_trial) {
  begin_pass(a, mesh, is_trial);
  run_trial(&(Task){a});
}

/* ---- Meshes ---- */

static void let_go(Adaptation *a, const RdaMesh *mesh) {
  for (int i = 0; i < a->meshes.count; i++)
    if (a->meshes.items[i] == mesh) {
      a->meshes.items[i] = a->meshes.items[--a->meshes.count];
      arena_release(&a->context->lasting, mesh);
      return;
    }
}

void let_go_of_others(Adaptation *a, const RdaMesh *in_use) {
  for (int i = a->meshes.count - 1; i >= 0; i--)
    if (a->meshes.items[i] != a->kept && a->meshes.items[i] != in_use) let_go(a, a->meshes.items[i]);
}

/* NULL, with the obstacle, if it cannot be made. */
static const RdaMesh *refined(Adaptation *a, const RdaMesh *mesh, const int *bisections) {
  const Stage stage = model_enter(a->entry, STAGE_MESH);
  RdaError error = {0};
  const RdaMesh *finer = own_mesh(&a->context->lasting, rda_mesh_refine(mesh, bisections, &error));
  model_enter(a->entry, stage);
  if (finer) PUSH(a->aims.memory, a->meshes, finer);
  else a->obstacle = format(a->context, "no finer mesh could be made: %s", error.message);
  return finer;
}

static bool is_vouched_for(const Aim *aim) {
  return track_last(&aim->track)->bar < track_last(&aim->track)->unaided_bar;
}

static double fall_to_aim_at(const Adaptation *a, const Aim *worst) {
  const double needed = SPARE_FALL * sample_excess(track_last(&worst->track), a->request.tolerance);
  const double most = is_vouched_for(worst) ? BOLDER * MOST_FALL : MOST_FALL;
  return fmax(is_vouched_for(worst) ? SPARE_FALL : LEAST_FALL,
              needed > 1 ? pow(needed, 1 / ceil(log(needed) / log(most))) : 1);
}

static const RdaMesh *next_mesh(Adaptation *a, const Aim *worst) {
  const Model *m = a->last->model;
  const int count = m->info.cell_count, cap = a->request.most_cells;
  double *weights = NEW(m->memory, double, count),
         most = fmin((is_vouched_for(worst) ? BOLDER / 2 : 1) * MOST_GROWTH * count, cap);
  int *bisections = NEW(m->memory, int, count);
  aims_weigh_cells(&a->aims, count, weights);
  for (int c = 0; c < count; c++)
    if (is_finest_cell(m, c)) weights[c] = 0;

  for (int attempt = 0; attempt < SMALLER_REFINEMENTS && cap >= LEAST_GROWTH * count; attempt++) {
    if (!marker_choose(&a->marker, weights, count, fall_to_aim_at(a, worst), most, bisections)) break;
    const RdaMesh *finer = refined(a, m->mesh, bisections);
    if (!finer || rda_mesh_info(finer).cell_count <= cap) return finer;

    double marked = 0;
    for (int c = 0; c < count; c++) marked += (1 << bisections[c]) - 1;
    most = count + 0.8 * marked * (cap - count) / (rda_mesh_info(finer).cell_count - count);
    let_go(a, finer);
  }
  a->obstacle = cap < MOST_GROWTH * count
                    ? format(a->context, "a finer mesh would pass the cap of %d cells; raise that with 'cells'", cap)
                    : "the cells where the error sits are as small as round-off allows";
  return NULL;
}

/* Patches, modes and Newton's method may all need more cells than the first mesh has. If more do not help, the error is
 * that of the first. */
const RdaMesh *first_mesh_that_serves(Adaptation *a) {
  const RdaMesh *mesh = a->x->domain;
  for (int retry = 0; mesh; retry++) {
    if (!try_pass(a, mesh)) return mesh;
    const RdaMeshInfo info = rda_mesh_info(mesh);
    if (retry == RETRIES || info.cell_count > RETRIED_CELLS || info.cell_count << info.dim > a->request.most_cells)
      break;

    int *bisections = NEW(a->aims.memory, int, info.cell_count);
    for (int c = 0; c < info.cell_count; c++) bisections[c] = 2;
    mesh = refined(a, mesh, bisections);
  }
  run_for_good(a, a->x->domain, true);
  return a->x->domain;
}

/* ---- The loop ---- */

/* The checker's unknowns are those of whichever adaptation has had the last pass. */
static void note_spaces(Adaptation *a) {
  a->nonzeros = a->x->row->solve.nonzeros;
  a->is_open = a->last->solved.count;
  a->highest_order = 0;
  for (int f = 0; f < a->last->solved.count; f++) {
    const Unknown *u = a->last->solved.items[f];
    a->is_open &= u->is_chosen;
    a->highest_order = (int)fmax(a->highest_order, u->options.order);
    if (f == 0) a->space = traits(u->family)->is_conforming ? traits(u->family)->name : "dg";
  }
}

void review_pass(Adaptation *a) {
  Execution *x = a->x;
  const char *transferred = x->model->last_transferred;
  aims_take_pass(&a->aims, x->pass, adapt_goals(x->checker), x->row);
  if (a->witness) vouch_for(&a->aims, &a->witness->aims, a->context);
  x->model->last_transferred = transferred;
  model_end_statement(x->model);
  keep_pass(a);
  note_spaces(a);
  const AdaptedPass pass = {x->row->cells, x->row->solve.unknowns, aims_error(&a->aims)};
  PUSH(a->aims.memory, a->passes, pass);

  const double error = aims_have_bars(&a->aims) ? aims_error(&a->aims) : INFINITY;
  if (!(error > CLEARLY_BETTER * a->kept_error && error > a->request.tolerance)) {
    a->kept = x->model->mesh;
    a->kept_raised = a->raised;
    aims_keep_last(&a->aims);
    a->kept_error = error;
    if (!a->is_second) interim_take(x, a->passes.items, a->passes.count);
    if (!a->is_second && !has_fitted_solution(a->last)) interim_add_bars(x, &a->aims, a->last);
  }
  interim_show(x, a->is_second ? format(a->context, "check in %s, pass", a->space) : "pass", a->passes.count, pass,
               &a->aims);
  let_go_of_others(a, x->model->mesh);
}

/* A smooth solution gains exponentially by the order, and a singular one less than by grading (Babuska and Suri, 1994).
 * So the order rises while the error is spread widely. In 2D halving is cheap enough, and cells that may hide something
 * are only found by it. */
static bool should_raise_order(const Adaptation *a, const Aim *worst) {
  const Model *m = a->last->model;
  const Sample *now = track_last(&worst->track);
  if (a->raised < 0) return true;
  return m->info.dim == 3 && a->is_open && a->highest_order < HIGHEST_RAISED_ORDER && !a->has_order_failed &&
         now->competing <= now->own_bar && share_with_half_of(worst->errors, m->info.cell_count) >= WIDE_SPREAD;
}

bool refine_once(Adaptation *a) {
  const Aim *worst = aims_worst(&a->aims);
  if (!worst || a->obstacle) return false;
  const int place = (int)(worst - a->aims.all.items);
  const double before = track_last(&worst->track)->predicted;
  if (a->passes.count == MAX_ADAPT_PASSES)
    a->obstacle = format(a->context, "that is after %d passes", MAX_ADAPT_PASSES);
  const bool raises = !a->obstacle && should_raise_order(a, worst);
  const RdaMesh *mesh = a->obstacle ? NULL : raises ? a->last->model->mesh : next_mesh(a, worst);
  a->raised += raises;
  const char *failure = mesh ? try_pass(a, mesh) : NULL;
  if (failure)
    a->obstacle = format(a->context, "on %d cells this happened: %s", rda_mesh_info(mesh).cell_count, failure);
  if (!mesh || failure) {
    a->obstacle = copy_text(a->aims.memory, a->obstacle);
    return false;
  }

  review_pass(a);
  const double after = track_last(&a->aims.all.items[place].track)->predicted;
  if (raises) a->has_order_failed = !(before > LEAST_FALL_BY_ORDER * after);
  else if (after > 0) marker_learn(&a->marker, before / after);
  return true;
}
