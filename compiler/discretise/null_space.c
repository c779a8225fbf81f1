#include "discretise/null_space.h"

#include "algebra/prove.h"

Motions rigid_motions(const Model *m) {
  Algebra *a = m->algebra;
  Motions motions = {.has_rotations = true};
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

Motions null_motions(const Discrete *d, int place) {
  Algebra *a = d->model->algebra;
  const Equation *e = &d->equation;
  const Unknown *u = e->unknowns[place];
  const Motions all = u->rank ? rigid_motions(d->model) : (Motions){{value_number(a, 1)}, 1, false};

  /* Each term in the unknowns shows in their slopes. */
  const Partials slopes = *expr_partials(a, e->residual.parts[RDA_CELLS], &e->fields);
  Selection others = {.kinds = USES(LEAF_TEST)};
  for (int f = 0; f < e->count; f++)
    if (f != place) others.fields[others.count++] = e->unknowns[f]->slot;

  Motions kept = {0};
  for (const Value *z = all.items; z < all.items + all.count; z++) {
    bool is_null = true;
    for (int i = 0; is_null && i < slopes.count; i++) {
      Expr *own = others.count ? expr_without(a, slopes.items[i].slope, &others) : slopes.items[i].slope;
      is_null = expr_equal(a, expr_substitute(a, own, LEAF_TEST, u->slot, z->items), expr_constant(a, 0));
    }
    if (is_null) kept.items[kept.count++] = *z;
    kept.has_rotations |= is_null && value_uses(z) & USES(LEAF_COORDINATE);
  }
  return kept;
}
