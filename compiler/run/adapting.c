/* The statement `adapt`. The pass that is kept is run again if it is not the last, or if it has output to make. A block
 * with fitted unknowns has a second adaptation beside it, in full polynomials, which goes only as far as it must to
 * confirm the first, and takes over if it cannot. */
#include "run/state.h"

#include "model/transfer.h"
#include "run/adaptation.h"
#include "run/interim.h"
#include "run/second_opinion.h"
#include "run/warnings.h"

enum {
  CHEAP_UNKNOWNS = 15000, /* a second opinion that nothing disputes is refined until it has these */
  DEAR_UNKNOWNS = 300000, /* and none is sought that would start with more, or in a solid a third of them */
};
static const double WITNESS_TOLERANCE = 0.25, WITNESS_COST = 2; /* of the first opinion's, and of its last nonzeros */

/* ---- The second opinion ---- */

/* Leaves it without a pass, and with an obstacle, if none can be had. */
static void begin_second_opinion(Adaptation *second, Adaptation *first) {
  const Model *m = first->last->model;
  if (unknowns_if_full(first->last) > DEAR_UNKNOWNS / (m->info.dim == 2 ? 1 : 3)) {
    second->obstacle = "the first mesh is too fine for that to be cheap; start from a coarser one";
    return;
  }
  first->is_current = false;
  /* Between periodic sides, edge elements leave out the modes that are uniform fields. */
  second->may_conform = m->info.dim == 3 && !(first->last->eigenvalues.count && rda_mesh_period_count(m->mesh));
  second->obstacle = try_pass(second, m->mesh);
  if (second->obstacle && second->may_conform) {
    second->may_conform = false;
    second->obstacle = try_pass(second, m->mesh);
  }
  if (second->obstacle) return;

  review_pass(second);
  if (second->is_open && second->may_conform) {
    first->witness = second;
    second->request.tolerance = second->aims.tolerance = WITNESS_TOLERANCE * first->request.tolerance;
  }

  while (!is_telling(&second->aims) && second->passes.items[second->passes.count - 1].unknowns < CHEAP_UNKNOWNS)
    if (!refine_once(second)) break;
}

/* The bars of a few coarse passes are wide, and a pass in a solid is dear. So the witness goes on while its passes cost
 * no more than the next one that it may spare. */
static void hear_witness(Adaptation *first, Adaptation *second) {
  while (first->witness && aims_worst(&first->aims) && aims_worst(&second->aims) && !second->obstacle &&
         (double)second->nonzeros <= WITNESS_COST * (double)first->nonzeros) {
    first->is_current = second->is_current = false;
    if (!refine_once(second)) return;
    vouch_for(&first->aims, &second->aims, first->context);
    if (first->kept == first->last->model->mesh) aims_keep_last(&first->aims);
  }
}

static const Aim *dispute_between(const Adaptation *first, const Adaptation *second) {
  Model *m = first->last->model;
  const char *transferred = m->last_transferred;
  const Aim *aim = disputed_aim((Opinion){&first->aims, first->last}, (Opinion){&second->aims, second->last});
  m->last_transferred = transferred;
  model_end_statement(m);
  return aim;
}

/* NULL, or the title of a number that the second opinion still disputes when it has gone as far as it can. */
static const char *settle_dispute(Adaptation *first, Adaptation *second) {
  for (const Aim *aim; second->last && (aim = dispute_between(first, second));) {
    first->is_current = second->is_current = false;
    if (!refine_once(second)) return aim->title;
  }
  return NULL;
}

static const char *doubt_about_fit(const Adaptation *second, const char *disputed) {
  if (!disputed)
    return format(second->context, "these bars would not show it if rda had locked, and dg has not checked them: %s",
                  second->obstacle);
  return format(second->context,
                "rda has locked, or has false modes: %s puts %s outside its error bar. So these numbers are those of "
                "%s, which serves from here on",
                second->space, disputed, second->space);
}

static void give_up(Adaptation *a) {
  if (a->last) model_drop(a->last->model);
  a->kept = NULL;
  let_go_of_others(a, NULL);
}

/* ---- The end ---- */

static void drop_older_models(Execution *x) {
  for (int i = x->older_models.count - 1; i >= 0; i--) {
    Model *older = x->older_models.items[i];
    if (model_owes(x->model, older)) continue;
    const RdaMesh *mesh = older->mesh;
    model_drop(older);
    if (mesh != x->domain) arena_release(&x->model->context->lasting, mesh);
    x->older_models.items[i] = x->older_models.items[--x->older_models.count];
  }
}

static void finish(Adaptation *a, Location at) {
  Execution *x = a->x;
  if (!a->is_current || a->kept != a->last->model->mesh || a->kept_raised != a->raised || a->request.has_early_output) {
    a->raised = a->kept_raised;

    run_for_good(a, a->kept, false);
    keep_pass(a);
  }
  let_go_of_others(a, a->kept);
  for (int i = 0; i < a->passes.count; i++) PUSH(x->row->memory, x->row->passes, a->passes.items[i]);
  const char *older = x->model->last_transferred ? x->model->last_transferred : adapt_older_number(x->checker);
  if (!a->last->solve_count)
    warn(a->context, NOTE_NOTHING_ADAPTED, at, "this block has solved nothing, so the mesh stays as it is");
  if (older)
    warn(a->context, NOTE_OLDER_VALUE, at,
         "'%s' is from before this block, so its error is not in the bars; to include that, put the statements that "
         "give it inside",
         older);
  give_verdicts(&a->aims, a->last, a->obstacle, at, x->row);
}

static void leave(Execution *x, Model *entry) {
  interim_end(x);
  x->pass = NULL;
  x->model->tolerance = 0;
  x->round_off = 0;
  adapt_end(x->checker);
  flush_warnings(x->checker, x->row, &x->session->console, &x->loop_warnings, true);
  PUSH(&entry->context->lasting, x->older_models, entry);
  drop_older_models(x);
}

void adapt(Execution *x, AdaptRequest request, Location at, BlockRunner *run_block) {
  Context *c = x->model->context;
  if (x->session->ranks.distributed) {
    x->session->ranks.all_failed = true;
    fail(c, at, "'adapt' does not work on several ranks; run it without mpirun, where it uses all threads");
  }

  Adaptation a = adaptation_for(x, request, run_block, false), second = adaptation_for(x, request, run_block, true);
  arena_clear(a.entry->system_memory);
  a.entry->last_system = (LastSystem){0};
  interim_take(x, x->row->passes.items, x->row->passes.count);
  x->row->passes.count = 0;

  const RdaMesh *first = first_mesh_that_serves(&a);
  a.kept = first;
  a.kept_raised = a.raised;
  let_go_of_others(&a, first);
  a.meshes.count = 0;                   /* both start from that one, so neither may let it go */
  if (adapt_goals(x->checker)->count) { /* which the solves could not know the first time */
    keep_pass(&a);
    run_for_good(&a, first, true);
  }
  review_pass(&a);
  if (has_fitted_solution(a.last)) begin_second_opinion(&second, &a);
  const char *disputed = NULL;
  while (!(disputed = settle_dispute(&a, &second))) {
    if (second.last) interim_add_bars(x, &a.aims, a.last);
    hear_witness(&a, &second);
    if (!refine_once(&a)) break;
  }

  const bool is_unchecked = second.obstacle && !second.last;
  give_up(disputed ? &a : &second);
  finish(disputed ? &second : &a, at);
  if (disputed || is_unchecked) warn(c, WARN_SECOND_OPINION, at, "%s", doubt_about_fit(&second, disputed));
  if (x->model->mesh != first && first != x->domain) arena_release(&c->lasting, first);
  leave(x, a.entry);
  arena_close(a.aims.memory);
  arena_close(second.aims.memory);
  run_block(x, (Cursor){request.tail, NULL}, NULL);
}
