/* Among the rigid motions, it seeks the one with the least share in the directions that the boundary holds. */
#include "solve/rigid.h"

#include "algebra/prove.h"
#include "model/measure.h"
#include "solve/bending.h"
#include "solve/methods.h"

#include <lapacke.h>
#include <math.h>
#include <string.h>

enum { MOST_MOTIONS = 6 };
static const double UNHELD = 1e-4;        /* the square of that share */
static const double NEARLY_UNHELD = 1e-3; /* the same on coarse curved cells */
static const double NOTICEABLE_DRAG = 0.03;

typedef struct {
  Value items[MOST_MOTIONS];
  int count;
} Motions;

static Motions rigid_motions(const Model *m) {
  Algebra *a = m->algebra;
  Motions motions = {0};
  Expr *arm[3];
  for (int i = 0; i < a->dim; i++)
    arm[i] = expr_add(a, expr_leaf(a, (Leaf){.kind = LEAF_COORDINATE, .index = i}),
                      expr_constant(a, -(m->info.low[i] + m->info.high[i]) / 2));

  for (int i = 0; i < a->dim; i++)
    for (int j = i; j < a->dim; j++) {
      const Value motion = motions.items[motions.count++] = value_vector(a, a->dim);
      for (int k = 0; k < a->dim; k++) motion.items[k] = expr_constant(a, 0);
      motion.items[j] = arm[i];
      motion.items[i] = i == j ? expr_constant(a, m->info.diameter) : expr_scale(a, -1, arm[j]);
    }
  return motions;
}

static bool costs_nothing(Algebra *a, const Equation *e, const Unknown *u, const Motions *motions) {
  Expr *cells = e->residual.parts[RDA_CELLS],
       *at_rest = expr_without(a, cells, &(Selection){USES(LEAF_FIELD), 1, {u->slot}});
  for (int i = 0; i < motions->count; i++)
    if (!expr_equal(a, expr_substitute(a, cells, LEAF_FIELD, u->slot, motions->items[i].items), at_rest)) return false;
  return !expr_reads(a, e->rest.parts[RDA_OUTER_FACES], u->slot) &&
         !expr_reads(a, e->rest.parts[RDA_INNER_FACES], u->slot);
}

/* The combinations of the motions, by the rising square of their share in the directions that are held. */
typedef struct {
  double squares[MOST_MOTIONS], weights[MOST_MOTIONS * MOST_MOTIONS];
} Shares;

/* Only the faces count on which `where` is 1. */
static Shares held_shares(Model *m, const BoundaryData *data, const Motions *motions, Expr *where) {
  Algebra *a = m->algebra;
  const int n = motions->count;
  Expr *products[2 * MOST_MOTIONS * MOST_MOTIONS],
      *is_whole =
          expr_if(a, expr_call(a, FN_EQUAL, data->robin, expr_constant(a, 0)), data->essential, expr_constant(a, 1));
  for (int i = 0; i < n * n; i++) {
    const Value *x = &motions->items[i / n], *y = &motions->items[i % n];
    Expr *all = value_dot(a, x, y), *held = value_dot(a, x, (Value[]){value_multiply(a, &data->partial, y)});
    products[i] = expr_if(a, is_whole, all, held);
    products[n * n + i] = all;
  }
  for (int i = 0; i < 2 * n * n; i++)
    products[i] = measured(m, integrand_on(a, RDA_OUTER_FACES, expr_multiply(a, where, products[i])));

  double sums[2 * MOST_MOTIONS * MOST_MOTIONS];
  Shares shares = {0};
  integrate(m, "motions", RDA_OUTER_FACES, products, 2 * n * n, sums);
  const bool ok =
      LAPACKE_dsygv(LAPACK_COL_MAJOR, 1, 'V', 'U', n, sums, n, sums + (size_t)n * n, n, shares.squares) == 0;
  for (int i = 0; !ok && i < n; i++) shares.squares[i] = 1;
  memcpy(shares.weights, sums, (size_t)n * n * sizeof *sums);
  return shares;
}

static bool has_rollers(const Inlay *inlay) {
  const BoundaryData *data = inlay->scheme->boundary;
  return inlay->scheme->expansion.traces.count && inlay->tested[0]->rank &&
         value_uses(&data->partial) & USES(LEAF_NORMAL) && !value_is_complex(&data->partial) &&
         data->value.size == inlay->tested[0]->components;
}

void warn_of_free_rotation(const Discrete *d) {
  Model *m = d->model;
  const Equation *e = &d->equation;
  for (int i = 0; e->purpose == FOR_SOLUTION && !e->constraints.count && i < e->inlays.count; i++) {
    const Inlay *inlay = &e->inlays.items[i];
    const BoundaryData *data = inlay->scheme->boundary;
    const Unknown *u = inlay->tested[0];
    if (!has_rollers(inlay) || rda_mesh_period_count(m->mesh) || !expr_is(data->cut, 0) ||
        value_reads(m->algebra, &data->load, u->slot))
      continue;

    const Motions motions = rigid_motions(m);
    if (costs_nothing(m->algebra, e, u, &motions) &&
        held_shares(m, data, &motions, expr_constant(m->algebra, 1)).squares[0] < UNHELD)
      complain(
          m->context, SEVERITY_WARNING, inlay->at,
          "these rollers leave '%s' free to turn or slide as a whole, so that part of the result means nothing; hold "
          "it somewhere, or fix it as in: constrain cells(curl(%s)%s) = 0",
          u->name, u->name, m->info.dim == 3 ? "[2]" : "");
  }
}

/* The force that it takes to follow the ripples of the normal, in the motions that the true surface leaves free. */
static Expr *drag_on(const Discrete *d, const Scheme *scheme, const Shares *shares, const Value *test) {
  Algebra *a = d->model->algebra;
  const Motions motions = rigid_motions(d->model);
  Expr *drag = expr_constant(a, 0);
  for (int k = 0; k < motions.count && shares->squares[k] < NEARLY_UNHELD; k++) {
    Value terms[MOST_MOTIONS];
    for (int i = 0; i < motions.count; i++)
      terms[i] = value_scale(a, expr_constant(a, shares->weights[k * motions.count + i]), &motions.items[i]);
    drag = expr_add(a, drag,
                    TERM(d->ev, "_drag", value_scalar(a, trace_partial_penalty(scheme->expansion.traces.items)),
                         scheme->problem->unknowns[0], *test, value_sum(a, terms, motions.count)));
  }
  return drag;
}

/* Of the solution. Its own energy would be no measure, as it may be a rigid turn that a wall drives. */
static double share_of_solution(System *s, const Inlay *inlay, Expr *drag) {
  Model *m = s->model;
  Form force = form_zero(m->algebra);
  form_add(m->algebra, &force, RDA_OUTER_FACES, drag);
  const double *lag = solve_for_form(s, &force);
  int place = 0;
  while (s->equation->unknowns[place] != inlay->tested[0]) place++;
  return target_size(s, lag, place) / target_size(s, s->solution, place);
}

static double share_of_energy(const Discrete *d, const Problem *p, Expr *drag) {
  Algebra *a = d->model->algebra;
  Expr *work = expr_integral(a, RDA_OUTER_FACES, integrand_on(a, RDA_OUTER_FACES, expr_re(a, drag))),
       *energy = expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, problem_energy(d->ev, p, p->unknowns)));
  return measured_number(d->model, work) / measured_number(d->model, energy);
}

void warn_of_dragging_rollers(System *s) {
  const Discrete *d = s->discrete;
  Model *m = d->model;
  Algebra *a = m->algebra;
  for (int i = 0; d->equation.purpose != FOR_TIME_STEPS && i < d->equation.inlays.count; i++) {
    const Inlay *inlay = &d->equation.inlays.items[i];
    const Problem *p = inlay->scheme->problem;
    if (!has_rollers(inlay) || p->exact[0].items) continue;
    Expr *slides = measured(m, integrand_on(a, RDA_OUTER_FACES, boundary_slides(d->ev, inlay->scheme->boundary)));
    if (!bending_of(m, faces_where(m, RDA_OUTER_FACES, slides)).has_curves) continue;

    const Shares shares = held_shares(m, inlay->scheme->boundary, (Motions[]){rigid_motions(m)}, slides);
    const Value test = s->loads ? p->tests[0] : value_conjugate(a, p->unknowns);
    Expr *drag = measured(m, expr_multiply(a, slides, drag_on(d, inlay->scheme, &shares, &test)));
    const double share = expr_is(drag, 0) ? 0
                         : s->loads       ? share_of_solution(s, inlay, drag)
                                          : share_of_energy(d, p, drag);
    if (share > NOTICEABLE_DRAG)
      complain(m->context, SEVERITY_WARNING, inlay->at,
               "the curved cells are not smooth enough for these rollers, which hold back the motion along them, "
               "perhaps by %.0f %%; give the domain an order of 4, and lagrange one of 3 or more",
               100 * fmin(0.9, share));
  }
}
