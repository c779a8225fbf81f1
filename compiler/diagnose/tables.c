/* A table counts where its value does: in the branch of an `if` that is taken, and beside a factor such as region(...)
 * where that is not zero. Tables of the coordinates or of the time alone are not watched. */
#include "diagnose/checks.h"

#include "model/measure.h"

#include <math.h>

static const double MARGIN = 1e-2; /* of the span of the arguments; a solution that touches an end overshoots it */

enum { OUTSIDE, EXCESS, OUTPUTS };

typedef struct {
  int table;
  RdaMeasure measure;
  Program program;
  Location at;
} Lookout;

struct Excursions {
  LIST(Lookout) watches;
  bool *is_told; /* of each table */
};

typedef struct {
  Algebra *algebra;
  int table;
  unsigned stamp;
  Location at; /* of the first look-up */
} Walk;

/* How far the argument lies past the nearer end, with its sign; 0 within the margin. */
static Expr *excess_of_lookup(Algebra *a, const Expr *e) {
  const double *arguments, *values;
  const int last = rda_table_rows(table_of_call(a->tables, e), &arguments, &values) - 1;
  Expr *x = e->operands[1].expr, *margin = expr_constant(a, MARGIN * (arguments[last] - arguments[0])),
       *above = expr_subtract(a, x, expr_constant(a, arguments[last])),
       *below = expr_subtract(a, x, expr_constant(a, arguments[0]));
  return expr_if(a, expr_call(a, FN_LESS, margin, above), above,
                 expr_if(a, expr_call(a, FN_LESS, margin, expr_scale(a, -1, below)), below, expr_constant(a, 0)));
}

static Expr *either(Algebra *a, Expr *first, Expr *second) {
  if (expr_is(first, 0) || first == second) return second;
  return expr_is(second, 0) ? first : expr_if(a, expr_call(a, FN_EQUAL, first, expr_constant(a, 0)), second, first);
}

static Expr *where_product_counts(Algebra *a, const Expr *product, Expr *excess) {
  Expr *zero = expr_constant(a, 0);
  for (int i = 0; i < product->count && excess != zero; i++) {
    Expr *factor = product->operands[i].expr;
    if (factor->uses & USES(LEAF_DELTA)) return zero;
    if (factor->uses & (USES_BRANCH | USES(LEAF_FACE_GROUP)) && !(factor->uses & (USES(LEAF_TEST) | USES_COMPLEX)))
      excess = expr_if(a, expr_call(a, FN_EQUAL, factor, zero), zero, excess);
  }
  return excess;
}

static Expr *excess_in(Walk *w, Expr *e) {
  Algebra *a = w->algebra;
  Expr *excess = expr_constant(a, 0);
  if (!(e->uses & USES(LEAF_FIELD))) return excess;
  if (e->memos[MEMO_MAP].stamp == w->stamp) return e->memos[MEMO_MAP].expr;

  if (e->kind == EXPR_CALL && is_of_a_table((Function)e->code) && expr_is(e->operands[0].expr, w->table)) {
    excess = excess_of_lookup(a, e);
    if (!w->at.source) w->at = e->origin;
  }
  for (int i = 0; i < (e->kind == EXPR_IF ? 1 : e->count); i++)
    excess = either(a, excess, excess_in(w, e->operands[i].expr));
  if (e->kind == EXPR_IF) {
    Expr *yes = excess_in(w, e->operands[1].expr), *no = excess_in(w, e->operands[2].expr);
    excess = either(a, excess, expr_if(a, e->operands[0].expr, yes, no));
  }
  if (e->kind == EXPR_PRODUCT) excess = where_product_counts(a, e, excess);
  e->memos[MEMO_MAP] = (Memo){.stamp = w->stamp, .expr = excess};
  return excess;
}

/* The face terms of a scheme repeat the coefficients of its cells, so those on inner faces count only without them. */
static void watch_table(Model *m, const Form *form, int table, Excursions *all) {
  static const RdaMeasure measures[] = {RDA_CELLS, RDA_OUTER_FACES, RDA_INNER_FACES};
  Algebra *a = m->algebra;
  const int before = all->watches.count;
  for (int k = 0; k < RDA_MEASURES && (measures[k] != RDA_INNER_FACES || all->watches.count == before); k++) {
    Walk walk = {.algebra = a, .table = table, .stamp = ++a->stamp};
    Expr *excess = excess_in(&walk, form->parts[measures[k]]), *zero = expr_constant(a, 0);
    if (excess == zero) continue;
    Expr *outputs[OUTPUTS] = {expr_call(a, FN_LESS, zero, expr_call(a, FN_ABS, excess, NULL)), excess};
    PUSH(m->scratch, all->watches,
         (Lookout){table, measures[k], program_compile(m, "tables", outputs, OUTPUTS), walk.at});
  }
}

static Excursions *excursions_of(System *s) {
  if (s->excursions) return s->excursions;
  Model *m = s->model;
  const Tables *tables = m->algebra->tables;
  s->excursions = NEW(m->scratch, Excursions, 1);
  if (!tables->count) return s->excursions;

  s->excursions->is_told = NEW(m->scratch, bool, tables->count);
  Form form = s->equation->residual;
  form_add(m->algebra, &form, RDA_OUTER_FACES, measured(m, dirichlet_data(m->algebra, s->equation)));
  for (int table = 0; table < tables->count; table++)
    if (rda_table_beyond(tables->items[table]) == RDA_BEYOND_UNSAID) watch_table(m, &form, table, s->excursions);
  return s->excursions;
}

/* NULL unless the table has been left. It gives the mean of the argument where that is worst. */
static const char *look_at(const System *s, Lookout *watch) {
  Model *m = s->model;
  const int count = watch->measure == RDA_CELLS ? m->info.cell_count : m->info.face_count;
  Arena *room = arena_open(m->scratch);
  double sums[OUTPUTS], *each = NEW(room, double, (size_t)OUTPUTS *count), worst = 0, point[3];
  program_integrate(m, &watch->program, watch->measure, sums, each);
  int place = 0;
  for (int i = 0; i < count; i++) {
    const double *own = each + (ptrdiff_t)OUTPUTS * i;
    if (!(own[OUTSIDE] > 0 && fabs(own[EXCESS]) > fabs(worst) * own[OUTSIDE])) continue;
    worst = own[EXCESS] / own[OUTSIDE];
    place = i;
  }
  arena_close(room);
  if (worst == 0) return NULL;

  if (watch->measure == RDA_CELLS) rda_mesh_centre(m->mesh, place, point);
  const double *arguments, *values;
  const int last = rda_table_rows(m->algebra->tables->items[watch->table], &arguments, &values) - 1;
  const double end = arguments[worst > 0 ? last : 0];
  return format(m->context, "near %s its argument is %.4g, and it %s at %g",
                place_text(m, watch->measure == RDA_CELLS ? point : rda_mesh_face(m->mesh, place).centre), end + worst,
                worst > 0 ? "ends" : "starts", end);
}

const char *excursion_text(System *s) {
  Excursions *all = excursions_of(s);
  for (int i = 0; i < all->watches.count; i++) {
    const char *text = look_at(s, &all->watches.items[i]);
    if (text) return text;
  }
  return NULL;
}

void warn_of_excursions(System *s) {
  Context *c = s->model->context;
  Excursions *all = excursions_of(s);
  for (int i = 0; i < all->watches.count; i++) {
    Lookout *watch = &all->watches.items[i];
    const char *text = all->is_told[watch->table] ? NULL : look_at(s, watch);
    if (!text) continue;
    all->is_told[watch->table] = true;
    warn(c, WARN_LEFT_TABLE, watch->at.source ? watch->at : s->equation->at,
         "the solution has left this table%s: %s. Its last value was taken there; add rows, or say how it goes on, "
         "with beyond = \"linear\" or \"constant\"",
         s->equation->purpose == FOR_TIME_STEPS ? format(c, " by t = %g", s->model->variables[VARIABLE_TIME]) : "",
         text);
  }
}
