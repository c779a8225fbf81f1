/* There are two proofs, both by interval arithmetic. Across a cell the formula changes by no more than a few times its
 * mean size; or the argument of each function in it changes by no more than a few times the scale of that function. */
#include "model/smoothness.h"

#include "algebra/bounds.h"
#include "algebra/sheets.h"

#include <math.h>
#include <string.h>

enum { SAMPLES = 64, MOST_HALVINGS = 8, HIGHEST_PLAIN_POWER = 4 };
static const double MOST_CHANGE = 4;

typedef struct {
  double low[3], high[3];
} Box;

/* The model's memory owns it. */
struct CellBoxes {
  double widths[3]; /* the largest along each axis */
  Box *items;
};

static Box box_of_cell(const RdaMesh *mesh, int cell) {
  Box all = {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}}, own;
  for (RdaPiece piece = {.cell = cell, .face = -1, .size = 1}; piece.part < rda_piece_count(mesh, cell, -1);
       piece.part++) {
    rda_piece_box(mesh, &piece, own.low, own.high);
    for (int axis = 0; axis < 3; axis++) {
      all.low[axis] = fmin(all.low[axis], own.low[axis]);
      all.high[axis] = fmax(all.high[axis], own.high[axis]);
    }
  }
  return all;
}

static const struct CellBoxes *cell_boxes(Model *m) {
  if (m->cell_boxes) return m->cell_boxes;
  struct CellBoxes *boxes = NEW(m->memory, struct CellBoxes, 1);
  boxes->items = NEW(m->memory, Box, m->info.cell_count);
  for (int c = 0; c < m->info.cell_count; c++) {
    const Box box = boxes->items[c] = box_of_cell(m->mesh, c);
    for (int axis = 0; axis < 3; axis++)
      boxes->widths[axis] = fmax(boxes->widths[axis], box.high[axis] - box.low[axis]);
  }
  return m->cell_boxes = boxes;
}

static Probe sample(const Model *m, int k) {
  static const double GOLDEN_SHARE = 0.6180339887498949;
  Probe probe = {.algebra = m->algebra,
                 .variables = m->variables,
                 .mesh = m->mesh,
                 .face = -1,
                 .cell = (int)(fmod(k * GOLDEN_SHARE, 1) * m->info.cell_count)};
  rda_mesh_centre(m->mesh, probe.cell, probe.point);
  return probe;
}

static double mean_size(const Model *m, Expr *datum) {
  double sum = 0;
  for (int k = 0; k < SAMPLES; k++) sum += fabs(probe_value((Probe[]){sample(m, k)}, datum));
  return sum / SAMPLES;
}

static bool stays_below(const Model *m, Expr *change, double limit, Box box, int halvings) {
  Probe probe = {.algebra = m->algebra, .variables = m->variables};
  if (expr_bounds(&probe, change, box.low, box.high).high <= limit) return true;
  if (halvings == MOST_HALVINGS) return false;

  const int axis = halvings % m->info.dim;
  Box other = box;
  box.high[axis] = other.low[axis] = (box.low[axis] + box.high[axis]) / 2;
  return stays_below(m, change, limit, box, halvings + 1) && stays_below(m, change, limit, other, halvings + 1);
}

/* Across the widest cell. */
static Expr *change_of(Model *m, Expr *e) {
  Algebra *a = m->algebra;
  Expr *change = expr_constant(a, 0);
  const double *widths = cell_boxes(m)->widths;
  for (int axis = 0; axis < a->dim; axis++)
    change = expr_add(a, change, expr_scale(a, widths[axis], expr_call(a, FN_ABS, expr_derive(a, e, axis), NULL)));
  return change;
}

static bool has_small_slope(Model *m, Expr *datum) {
  Exprs steps = {0};
  expr_find(m->algebra, datum, USES_POSITION, expr_is_table_slope, &steps);
  if (steps.count || expr_switches(m->algebra, datum).count) return false;
  Box box;
  memcpy(box.low, m->info.low, sizeof box.low);
  memcpy(box.high, m->info.high, sizeof box.high);
  const double size = mean_size(m, datum);
  return isfinite(size) && stays_below(m, change_of(m, datum), MOST_CHANGE * size, box, 0);
}

typedef struct {
  Rewriter base;
  Model *model;
  int radians; /* of a wave, that can be followed across a cell */
  Exprs changes;
  Operands high_powers;
  bool has_no_scale; /* some function has none to judge its argument by */
} Pace;

static void note_change(Pace *p, Expr *change) { PUSH(p->model->context, p->changes, change); }

/* What has a pole or a root at zero changes on the scale of its argument. */
static void note_relative_change(Pace *p, Expr *base, double power) {
  Algebra *a = p->base.algebra;
  note_change(
      p, expr_scale(a, 2 * fabs(power), expr_divide(a, change_of(p->model, base), expr_call(a, FN_ABS, base, NULL))));
}

/* A high power is a peak where its base is largest, so its change is set against its height there. Samples can only
 * make that too low. */
static void note_high_power(Pace *p, Operand power) {
  Algebra *a = p->base.algebra;
  double height = 0;
  for (int k = 0; k < SAMPLES; k++)
    height = fmax(height, fabs(probe_value((Probe[]){sample(p->model, k)}, power.expr)));
  p->has_no_scale |= !isnormal(height) || !isfinite(power.number / height);
  if (p->has_no_scale) return;
  Expr *share = expr_call(a, FN_ABS, expr_scale(a, 1 / height, power.expr), NULL);
  note_change(p, expr_scale(a, power.number / height,
                            expr_multiply(a, expr_power(a, share, power.number - 1), change_of(p->model, power.expr))));
}

static void note_phase(Pace *p, Expr *phase) {
  note_change(p, expr_scale(p->base.algebra, MOST_CHANGE / p->radians, change_of(p->model, phase)));
}

static Expr *note_pace(Rewriter *self, Expr *e) {
  Pace *p = (Pace *)self;
  for (const Operand *f = e->operands; e->kind == EXPR_PRODUCT && f < e->operands + e->count; f++) {
    if (!(f->expr->uses & self->uses)) continue;
    if (f->number < 0 || f->number != floor(f->number)) note_relative_change(p, f->expr, f->number);
    else if (f->number > HIGHEST_PLAIN_POWER) PUSH(p->model->context, p->high_powers, *f);
  }
  if (e->kind != EXPR_CALL) return NULL;

  Expr *argument = e->operands[e->count - 1].expr;
  switch ((Function)e->code) {
  case FN_ATAN2: note_change(p, change_of(p->model, e)); break;
  case FN_LOG: note_relative_change(p, argument, 1); break;
  case FN_BESSEL_Y: note_relative_change(p, argument, 1); __attribute__((fallthrough));
  case FN_BESSEL_J:
  case FN_SIN:
  case FN_COS: note_phase(p, argument); break;
  case FN_ATAN:
  case FN_SINH:
  case FN_COSH:
  case FN_TANH:
  case FN_EXP: note_change(p, change_of(p->model, argument)); break;
  default: p->has_no_scale = true;
  }
  return NULL;
}

static Expr *largest(Algebra *a, Expr *const *items, int count) {
  if (count < 2) return count ? items[0] : expr_constant(a, 0);
  return expr_call(a, FN_MAX, largest(a, items, count / 2), largest(a, items + count / 2, count - count / 2));
}

/* Only in the cells of its region, if it has one. */
static bool has_slow_arguments(Model *m, Expr *datum, int radians) {
  if (datum->uses & USES_FACE) return false;
  Algebra *a = m->algebra;
  Pace pace = {
      .base = {a, USES(LEAF_COORDINATE) | USES(LEAF_NUDGED), note_pace, MEMO_MAP, 0}, .model = m, .radians = radians};
  rewrite(&pace.base, datum);
  for (int i = 0; i < pace.high_powers.count; i++) note_high_power(&pace, pace.high_powers.items[i]);
  if (pace.has_no_scale) return false;
  const Expr *whole = expr_factored(datum).expr;
  Expr *most = largest(a, pace.changes.items, pace.changes.count);
  for (int c = 0; c < m->info.cell_count && !expr_is(most, 0); c++) {
    if (is_confined(whole) && !rda_mesh_in_group(m->mesh, whole->operands[0].expr->leaf.index, c)) continue;
    const Box *box = &cell_boxes(m)->items[c];
    Probe probe = {.algebra = a, .variables = m->variables, .mesh = m->mesh, .cell = c, .face = -1};
    if (!(expr_bounds(&probe, most, box->low, box->high).high <= MOST_CHANGE)) return false;
  }
  return true;
}

/* The rule for order m has the degree 2m + 4, and follows a wave over about as many radians. */
bool is_gentle(Model *m, Expr *datum) {
  return has_small_slope(m, datum) || has_slow_arguments(m, datum, 2 * highest_order(m->symbols, 1) + 4);
}

bool is_gentle_at_nodes(Model *m, Expr *datum) {
  return has_small_slope(m, datum) || has_slow_arguments(m, datum, highest_order(m->symbols, 1) + 1);
}

/* The far tail of a peak is zero too, but so are its bounds. */
bool seems_to_cancel(const Model *m, Expr *datum) {
  static const double SPECK = 1e-9; /* of the domain */
  for (int k = 0; k < SAMPLES; k++) {
    Probe probe = sample(m, k);
    double high[3];
    for (int axis = 0; axis < 3; axis++) high[axis] = probe.point[axis] + SPECK * m->info.diameter;
    const Interval bounds = expr_bounds(&probe, datum, probe.point, high);
    if (bounds.low > 0 || bounds.high < 0 || bounds.low == bounds.high) return false;
  }
  return true;
}
