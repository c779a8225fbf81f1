/* The method of J. Nitsche, Abh. Math. Sem. Univ. Hamburg 36 (1971), for P u = g with a projector P:
 *
 *   - F(u) . P v  -  F*(v) . (P u - g)  +  mu (P u - g) . v.
 *
 * F is the flux that integration by parts leaves of the equation, and F* that of its adjoint. The penalty mu comes from
 * the stiffness and the mass at rest, so that it does not change between Newton's steps. */
#include "passes/passes.h"

#include "discretise/constraint_map.h"
#include "forms/strong.h"
#include "model/measure.h"

static Expr *adjoint_flux(Algebra *a, Expr *cells, const Unknown *u, const Value *miss) {
  const Partials *slopes = expr_partials(a, cells, &(Selection){USES(LEAF_FIELD), 1, {u->slot}});
  Expr *sum = expr_constant(a, 0);
  for (int i = 0; i < slopes->count; i++) {
    const Leaf *leaf = &slopes->items[i].leaf->leaf;
    for (int axis = 0; leaf_order(leaf) == 1 && axis < a->dim; axis++) {
      Expr *part = miss->items[leaf->component], *normal = expr_leaf(a, (Leaf){.kind = LEAF_NORMAL, .index = axis});
      if (leaf->aspect >= ASPECT_RE) part = expr_aspect(a, part, leaf->aspect);
      if (leaf->powers[axis])
        sum = expr_add(a, sum, expr_multiply(a, slopes->items[i].slope, expr_multiply(a, normal, part)));
    }
  }
  return sum;
}

void add_nitsche_terms(Discrete *d) {
  Model *m = d->model;
  Algebra *a = m->algebra;
  Equation *e = &d->equation;
  for (const Dirichlet *bc = e->dirichlet.items; bc && bc < e->dirichlet.items + e->dirichlet.count; bc++) {
    const double *faces = bc->is_weak_too ? NULL : faces_of_turning_parts(m, bc);
    if (!faces) continue;

    const Unknown *u = e->unknowns[bc->unknown];
    Expr *cells = e->residual.parts[RDA_CELLS], *penalty = nitsche_penalty(d, bc->unknown);
    if (expr_is(penalty, 0))
      fail(m->context, e->written_at,
           "a condition on a part of '%s' whose direction turns is met by Nitsche's method, which needs a term in '%s' "
           "or its gradient that does not vanish at rest",
           u->name, u->name);
    const Value test = unknown_value(a, u, LEAF_TEST),
                flux = face_fluxes(a, cells, e->residual.parts[RDA_OUTER_FACES], &test).of[0],
                gap = value_subtract(a, (Value[]){unknown_value(a, u, LEAF_FIELD)}, &bc->value),
                miss = value_multiply(a, &bc->partial, &gap);
    Expr *terms = TERM(d->ev, "_own_part", bc->partial, flux, miss, test, value_scalar(a, penalty));
    terms = measured(m, expr_subtract(a, terms, adjoint_flux(a, cells, u, &miss)));
    form_add(a, &e->residual, RDA_OUTER_FACES,
             expr_if(a, face_values(a, model_temporary_values(m, NULL, faces)), terms, expr_constant(a, 0)));
  }
}
