/* Among the rigid motions, it seeks the one with the least share in the directions that the boundary holds. */
#include "solve/rigid.h"

#include "algebra/prove.h"
#include "model/measure.h"

#include <lapacke.h>

enum { MOST_MOTIONS = 6 };
static const double UNHELD = 1e-4; /* the square of that share */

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

static double least_held_share(Model *m, const BoundaryData *data, const Motions *motions) {
  Algebra *a = m->algebra;
  const int n = motions->count;
  Expr *products[2 * MOST_MOTIONS * MOST_MOTIONS],
      *is_whole =
          expr_if(a, expr_call(a, FN_EQUAL, data->robin, expr_constant(a, 0)), data->essential, expr_constant(a, 1));
  for (int i = 0; i < n * n; i++) {
    const Value *x = &motions->items[i / n], *y = &motions->items[i % n];
    Expr *all = value_dot(a, x, y), *held = value_dot(a, x, (Value[]){value_multiply(a, &data->partial, y)});
    products[i] = measured(m, integrand_on(a, RDA_OUTER_FACES, expr_if(a, is_whole, all, held)));
    products[n * n + i] = all;
  }

  double sums[2 * MOST_MOTIONS * MOST_MOTIONS], shares[MOST_MOTIONS];
  integrate(m, "motions", RDA_OUTER_FACES, products, 2 * n * n, sums);
  return LAPACKE_dsygv(LAPACK_COL_MAJOR, 1, 'N', 'U', n, sums, n, sums + (size_t)n * n, n, shares) == 0 ? shares[0] : 1;
}

void warn_of_free_rotation(const Discrete *d) {
  Model *m = d->model;
  const Equation *e = &d->equation;
  for (int i = 0; e->purpose == FOR_SOLUTION && !e->constraints.count && i < e->inlays.count; i++) {
    const Inlay *inlay = &e->inlays.items[i];
    const BoundaryData *data = inlay->scheme->boundary;
    const Unknown *u = inlay->tested[0];
    if (!inlay->scheme->expansion.traces.count || !u->rank || !(value_uses(&data->partial) & USES(LEAF_NORMAL)) ||
        value_is_complex(&data->partial) || rda_mesh_period_count(m->mesh) || data->value.size != u->components ||
        !expr_is(data->cut, 0) || value_reads(m->algebra, &data->load, u->slot))
      continue;

    const Motions motions = rigid_motions(m);
    if (costs_nothing(m->algebra, e, u, &motions) && least_held_share(m, data, &motions) < UNHELD)
      complain(
          m->context, SEVERITY_WARNING, inlay->at,
          "these rollers leave '%s' free to turn or slide as a whole, so that part of the result means nothing; hold "
          "it somewhere, or fix it as in: constrain cells(curl(%s)%s) = 0",
          u->name, u->name, m->info.dim == 3 ? "[2]" : "");
  }
}
