/* A table that gives a flux, such as H(B), has no stiffness where it is constant. An iterate that overshoots its end
 * makes the Jacobian singular, though the solution lies well inside. With its last slope continued the law stays
 * monotone, and has the same solution. Only ends that grow in size are continued, so no coefficient changes its sign.
 */
#include "solve/newton/newton.h"

#include <math.h>

struct Extension {
  Bilinear form;
  LinearKernels *loads; /* NULL if no table has such an end */
};

typedef struct {
  Rewriter base;
  const Selection *unknowns;
} Extender;

/* A script may itself keep the argument within bounds, by min and max. Those are then the ends. */
static Expr *unclamped(Expr *x, double ends[2]) {
  while (x->kind == EXPR_CALL && (x->code == FN_MIN || x->code == FN_MAX)) {
    const int bound = x->operands[1].expr->kind == EXPR_CONSTANT;
    if (x->operands[bound].expr->kind != EXPR_CONSTANT) break;
    if (x->code == FN_MIN) ends[1] = fmin(ends[1], x->operands[bound].expr->value);
    else ends[0] = fmax(ends[0], x->operands[bound].expr->value);
    x = x->operands[1 - bound].expr;
  }
  return x;
}

static Expr *extend_table(Rewriter *self, Expr *e) {
  Algebra *a = self->algebra;
  if (!expr_is_table(e)) return NULL;
  const RdaTable *table = table_of_call(a->tables, e);
  if (rda_table_beyond(table) == RDA_BEYOND_LINEAR || expr_degree_in(a, e, ((Extender *)self)->unknowns) == 0)
    return NULL;

  const double *arguments, *values;
  const int last = rda_table_rows(table, &arguments, &values) - 1;
  double ends[2] = {arguments[0], arguments[last]};
  Expr *argument = rewrite(self, e->operands[1].expr), *x = unclamped(argument, ends),
       *sum = expr_call(a, FN_TABLE, e->operands[0].expr, argument);
  for (int k = 0; k < 2; k++) {
    const double outwards = k ? 1 : -1, slope = outwards * rda_table_slope(table, ends[k]);
    if (slope * rda_table_value(table, ends[k]) <= 0) continue;
    Expr *past = expr_scale(a, outwards, expr_subtract(a, x, expr_constant(a, ends[k])));
    sum = expr_add(a, sum, expr_scale(a, slope, expr_call(a, FN_MAX, past, expr_constant(a, 0))));
  }
  return sum;
}

bool has_extension(System *s) {
  if (s->extension) return s->extension->loads;
  s->extension = NEW(s->model->scratch, Extension, 1);
  Extender extender = {{s->model->algebra, USES(LEAF_FIELD), extend_table, MEMO_MAP, 0}, &s->equation->fields};
  Form form = s->equation->residual;
  bool differs = false;
  for (int m = 0; m < RDA_MEASURES; m++) {
    form.parts[m] = rewrite(&extender.base, form.parts[m]);
    differs |= form.parts[m] != s->equation->residual.parts[m];
  }
  if (differs) *s->extension = (Extension){system_lower(s, &form, s->equation->count), system_lower_load(s, &form)};
  return differs;
}

void swap_extension(System *s) {
  const Extension own = {s->form, s->loads};
  s->form = s->extension->form;
  s->loads = s->extension->loads;
  *s->extension = own;
}
