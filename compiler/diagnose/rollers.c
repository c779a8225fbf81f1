/* Among the rigid motions, it seeks the one with the least share in the directions that the boundary holds. */
#include "diagnose/checks.h"

#include "diagnose/bending.h"
#include "discretise/null_space.h"
#include "model/measure.h"
#include "solve/linear/methods.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

static const double UNHELD = 1e-4;        /* the square of that share */
static const double NEARLY_UNHELD = 1e-3; /* the same on coarse curved cells */
static const double NOTICEABLE_DRAG = 0.03;

/* A condition on a part of a vector that follows the normal. */
typedef struct {
  int place;
  Expr *whole; /* 1 where all directions are held, if only by a spring */
  Value partial;
  Expr *slides, *penalty;
  bool is_held_otherwise; /* on inner faces, or by a load that depends on it */
  const Problem *problem; /* NULL in an equation of the script's own */
  Location at;
} Roller;

/* The combinations of the motions, by the rising square of their share in the directions that are held. */
typedef struct {
  double squares[MOST_MOTIONS], weights[MOST_MOTIONS * MOST_MOTIONS];
} HeldMotions;

/* Only the faces count on which `where` is 1. */
static HeldMotions held_motions(Model *m, const Roller *r, const Motions *motions, Expr *where) {
  Algebra *a = m->algebra;
  const int n = motions->count;
  Expr *products[2 * MOST_MOTIONS * MOST_MOTIONS];
  for (int i = 0; i < n * n; i++) {
    const Value *x = &motions->items[i / n], *y = &motions->items[i % n];
    Expr *all = value_dot(a, x, y), *held = value_dot(a, x, (Value[]){value_multiply(a, &r->partial, y)});
    products[i] = expr_if(a, r->whole, all, held);
    products[n * n + i] = all;
  }
  for (int i = 0; i < 2 * n * n; i++)
    products[i] = measured(m, integrand_on(a, RDA_OUTER_FACES, expr_multiply(a, where, products[i])));

  double sums[2 * MOST_MOTIONS * MOST_MOTIONS];
  HeldMotions held = {0};
  integrate(m, "motions", RDA_OUTER_FACES, products, 2 * n * n, sums);
  const bool ok = LAPACKE_dsygv(LAPACK_COL_MAJOR, 1, 'V', 'U', n, sums, n, sums + (size_t)n * n, n, held.squares) == 0;
  for (int i = 0; !ok && i < n; i++) held.squares[i] = 1;
  memcpy(held.weights, sums, (size_t)n * n * sizeof *sums);
  return held;
}

/* 1 where the part that is held is the normal one whichever way that points, as it is if the script has written n. */
static Expr *follows_the_normal(Algebra *a, Expr *slides) {
  Exprs normals = {0};
  expr_find(a, slides, USES(LEAF_NORMAL), NULL, &normals);
  Expr *follows = expr_constant(a, 1);
  for (int axis = 0; axis < 2; axis++) {
    Expr *turned = slides;
    for (int i = 0; i < normals.count; i++)
      turned = expr_replace(a, turned, normals.items[i], expr_constant(a, normals.items[i]->leaf.index == axis));
    follows = expr_multiply(a, follows, turned);
  }
  return follows;
}

static Expr *sliding_faces(Model *m, Evaluator *ev, Expr *whole, const Value *partial) {
  Algebra *a = m->algebra;
  return measured(m,
                  integrand_on(a, RDA_OUTER_FACES,
                               expr_if(a, whole, expr_constant(a, 0), TERM(ev, "_holds_only_the_normal", *partial))));
}

static bool follows(const Value *partial, unsigned uses) {
  return value_uses(partial) & uses && !value_is_complex(partial);
}

bool review_rollers(Model *m, Evaluator *ev, Expr *whole, const Value *partial, Location at) {
  if (!(value_uses(partial) & USES(LEAF_NORMAL))) return false;
  const Bending bending = bending_of(
      m, faces_where(m, RDA_OUTER_FACES, follows_the_normal(m->algebra, sliding_faces(m, ev, whole, partial))));
  if (bending.has_facets)
    fail(m->context, at,
         "a roller or slip wall on the flat facets of a curve sticks at their corners, however short they are. Give "
         "the domain an order of 2 or more; or write the true normal in the place of n, such as [x, y] on a circle "
         "about the origin, or a constant vector on each side of a true polygon");
  return bending.has_curves;
}

void review_own_rollers(const Discrete *d) {
  const DirichletList *dirichlet = &d->equation.dirichlet;
  for (const Dirichlet *h = dirichlet->items; h && h < dirichlet->items + dirichlet->count; h++)
    if (!h->is_weak_too) review_rollers(d->model, d->ev, h->where, &h->partial, d->equation.written_at);
}

typedef LIST(Roller) Rollers;

static Rollers rollers_of(const Discrete *d, unsigned uses /* by their directions */) {
  Model *m = d->model;
  Algebra *a = m->algebra;
  const Equation *e = &d->equation;
  Rollers all = {0};
  for (const OperatorTerm *op = e->ops.items; op && op < e->ops.items + e->ops.count; op++) {
    const BoundaryData *data = op->scheme->boundary;
    const Unknown *u = op->tested[0];
    if (!op->scheme->expansion.traces.count || !u->rank || !follows(&data->partial, uses) ||
        data->value.size != u->components)
      continue;
    Expr *whole =
        expr_if(a, expr_call(a, FN_EQUAL, data->robin, expr_constant(a, 0)), data->essential, expr_constant(a, 1));
    const bool is_imposed = !expr_is(data->cut, 0) || value_reads(a, &data->load, u->slot) ||
                            d->has_own_springs[equation_place_of(e, u->slot)] ||
                            expr_reads(a, e->rest.parts[RDA_INNER_FACES], u->slot);
    PUSH(m->scratch, all,
         (Roller){equation_place_of(e, u->slot), whole, data->partial,
                  sliding_faces(m, d->ev, data->essential, &data->partial),
                  trace_partial_penalty(op->scheme->expansion.traces.items), is_imposed, op->scheme->problem, op->at});
  }
  for (const Dirichlet *h = e->dirichlet.items; h && h < e->dirichlet.items + e->dirichlet.count; h++)
    if (!h->is_weak_too && follows(&h->partial, uses))
      PUSH(m->scratch, all,
           (Roller){h->unknown, h->where, h->partial, sliding_faces(m, d->ev, h->where, &h->partial),
                    nitsche_penalty(d, h->unknown), !expr_is(h->cut, 0) || d->has_own_springs[h->unknown], NULL,
                    e->written_at});
  return all;
}

static bool is_free_to_turn(const Discrete *d, const Roller *r) {
  Model *m = d->model;
  if (d->equation.purpose != FOR_SOLUTION || rda_mesh_period_count(m->mesh) || r->is_held_otherwise) return false;
  const Motions motions = null_motions(d, r->place);
  return motions.has_rotations && held_motions(m, r, &motions, expr_constant(m->algebra, 1)).squares[0] < UNHELD;
}

bool rollers_leave_a_turn_open(const Discrete *d) {
  const Rollers all = rollers_of(d, USES(LEAF_NORMAL) | USES(LEAF_COORDINATE));
  for (const Roller *r = all.items; r && r < all.items + all.count; r++)
    if (is_free_to_turn(d, r)) return true;
  return false;
}

/* The force that it takes to follow the ripples of the normal, in the motions that the true surface leaves free. */
static Expr *drag_on(const Discrete *d, const Roller *r, const HeldMotions *held, const Value *test) {
  Algebra *a = d->model->algebra;
  const Motions motions = rigid_motions(d->model);
  Expr *drag = expr_constant(a, 0);
  for (int k = 0; k < motions.count && held->squares[k] < NEARLY_UNHELD; k++) {
    Value terms[MOST_MOTIONS];
    for (int i = 0; i < motions.count; i++)
      terms[i] = value_scale(a, expr_constant(a, held->weights[k * motions.count + i]), &motions.items[i]);
    drag = expr_add(a, drag,
                    TERM(d->ev, "_drag", value_scalar(a, r->penalty),
                         unknown_value(a, d->equation.unknowns[r->place], LEAF_FIELD), *test,
                         value_sum(a, terms, motions.count)));
  }
  return drag;
}

/* Of the solution. Its own energy would be no measure, as it may be a rigid turn that a wall drives. */
static double share_of_solution(System *s, int place, Expr *drag) {
  Model *m = s->model;
  Form force = form_zero(m->algebra);
  form_add(m->algebra, &force, RDA_OUTER_FACES, drag);
  const double *lag = solve_for_form(s, &force);
  return target_size(s, lag, place) / target_size(s, s->solution, place);
}

static double share_of_energy(const Discrete *d, const Roller *r, const Value *test, Expr *drag) {
  Algebra *a = d->model->algebra;
  const Equation *e = &d->equation;
  Expr *density = r->problem ? problem_energy(d->ev, r->problem, r->problem->unknowns)
                             : expr_substitute(a, without_lambda(a, e->residual.parts[RDA_CELLS]), LEAF_TEST,
                                               e->unknowns[r->place]->slot, test->items);
  density = expr_call(a, FN_ABS, expr_without(a, density, &(Selection){.kinds = USES(LEAF_TEST)}), NULL);
  Expr *work = expr_integral(a, RDA_OUTER_FACES, integrand_on(a, RDA_OUTER_FACES, expr_re(a, drag))),
       *energy = expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, density));
  return measured_number(d->model, work) / measured_number(d->model, energy);
}

static double share_of_drag(System *s, const Roller *r) {
  const Discrete *d = s->discrete;
  Model *m = d->model;
  Algebra *a = m->algebra;
  if (d->equation.purpose == FOR_TIME_STEPS || (r->problem && r->problem->exact[0].items) ||
      !bending_of(m, faces_where(m, RDA_OUTER_FACES, r->slides)).has_curves)
    return 0;
  const Unknown *u = d->equation.unknowns[r->place];
  const HeldMotions held = held_motions(m, r, (Motions[]){rigid_motions(m)}, r->slides);
  const Value test =
      s->loads ? unknown_value(a, u, LEAF_TEST) : value_conjugate(a, (Value[]){unknown_value(a, u, LEAF_FIELD)});
  Expr *drag = measured(m, expr_multiply(a, r->slides, drag_on(d, r, &held, &test)));
  return expr_is(drag, 0) ? 0 : s->loads ? share_of_solution(s, r->place, drag) : share_of_energy(d, r, &test, drag);
}

void warn_of_curved_rollers(System *s) {
  Context *c = s->model->context;
  const Rollers all = rollers_of(s->discrete, USES(LEAF_NORMAL));
  for (const Roller *r = all.items; r && r < all.items + all.count; r++) {
    const char *name = s->equation->unknowns[r->place]->name;
    const bool is_free = !s->equation->constraints.count && is_free_to_turn(s->discrete, r);
    const double share = is_free ? 1 : share_of_drag(s, r);
    if (share > NOTICEABLE_DRAG)
      warn(c, WARN_CURVED_ROLLERS, r->at, "%s",
           is_free
               ? format(c,
                        "these rollers leave '%s' free to turn or slide as a whole, so that part of the result means "
                        "nothing; hold it somewhere, or fix it as in: constrain cells(curl(%s)%s) = 0",
                        name, name, s->model->info.dim == 3 ? "[2]" : "")
               : format(c,
                        "the curved cells are not smooth enough for these rollers, which hold back the motion along "
                        "them, perhaps by %.0f %%; give the domain an order of 4, and lagrange one of 3 or more",
                        100 * fmin(0.9, share)));
  }
}
