/* A straight switch that cuts a piece parts its corners. So slivers are sought on the ways from its trace space to its
 * middle.
 */
#include "model/switches.h"

#include <math.h>

/* Shares of a piece's width. */
static const double WIDEST_SLIVER = 0.0625, THINNEST_SLIVER = 1e-9;

static bool is_switch(const Expr *e) {
  return e->kind == EXPR_CALL && (e->code == FN_ABS || e->code == FN_FLOOR || e->code == FN_MIN || e->code == FN_MAX ||
                                  e->code == FN_LESS || e->code == FN_LESS_EQUAL || e->code == FN_STAIRS);
}

static Expr *branch_of(Algebra *a, Expr *e) {
  if (e->code == FN_ABS) return expr_call(a, FN_LESS, e->operands[0].expr, expr_constant(a, 0));
  if (e->code == FN_MIN || e->code == FN_MAX) return expr_call(a, FN_LESS, e->operands[0].expr, e->operands[1].expr);
  return e;
}

Switches switches_of(const Model *m, Expr *datum) {
  const unsigned place = USES(LEAF_COORDINATE) | USES(LEAF_NUDGED);
  Algebra *a = m->algebra;
  Exprs found = {0};
  expr_find(a, datum, place, is_switch, &found);
  Operands terms = {0};
  for (int i = 0; i < found.count; i++) {
    Expr *e = found.items[i];
    for (int k = 0; k < e->count; k++) {
      Exprs inner = {0};
      expr_find(a, e->operands[k].expr, place, is_switch, &inner);
      for (int j = 0; j < inner.count; j++) {
        int known = 0;
        while (known < found.count && found.items[known] != inner.items[j]) known++;
        if (known == found.count) PUSH(a->context, found, inner.items[j]);
      }
    }
    PUSH(a->context, terms, (Operand){branch_of(a, e), log(M_PI + i)}); /* so that no two changes cancel */
  }
  return (Switches){m, datum, expr_sum(a, terms.items, terms.count)};
}

/* It borrows `centres`, which it fills. */
static Probe probe_for(const Model *m, const RdaPiece *piece, double centres[2][3]) {
  const int beyond = piece->face < 0 ? -1 : rda_mesh_face(m->mesh, piece->face).cells[1];
  rda_mesh_centre(m->mesh, piece->cell, centres[0]);
  if (beyond >= 0) rda_mesh_centre(m->mesh, beyond, centres[1]);
  return (Probe){.algebra = m->algebra,
                 .centre = centres[0],
                 .centre_beyond = beyond < 0 ? NULL : centres[1],
                 .variables = m->variables,
                 .mesh = m->mesh,
                 .cell = piece->cell,
                 .face = piece->face};
}

/* The box is a little smaller than the piece, as a switch along its side does not count. */
static Interval bounds_within(const Model *m, Expr *e, const RdaPiece *piece, double margin) {
  double low[3], high[3], centres[2][3];
  rda_piece_box(m->mesh, piece, low, high);
  for (int axis = 0; axis < 3; axis++) {
    const double step = margin * (high[axis] - low[axis]);
    low[axis] += step;
    high[axis] -= step;
  }
  return expr_bounds((Probe[]){probe_for(m, piece, centres)}, e, low, high);
}

/* A pole on its trace space does count, or it would pass for a peak. */
Interval bounds_in_piece(const Model *m, Expr *e, const RdaPiece *piece) {
  const Interval all = bounds_within(m, e, piece, 0);
  return e->uses & USES_BRANCH && isfinite(all.high - all.low) ? bounds_within(m, e, piece, THINNEST_SLIVER) : all;
}

bool may_switch_in(const Switches *s, const RdaPiece *piece) {
  if (s->branch->kind == EXPR_CONSTANT) return false;
  const Interval branches = bounds_within(s->model, s->branch, piece, THINNEST_SLIVER);
  return branches.low != branches.high;
}

typedef struct {
  const Model *model;
  const RdaPiece *piece;
  double start[3]; /* 0, 1/2 or 1 across the piece */
} Way;

static double value_along(const Way *way, double depth, Expr *e) {
  const Model *m = way->model;
  double shares[3], centres[2][3];
  Probe probe = probe_for(m, way->piece, centres);
  for (int axis = 0; axis < 3; axis++) shares[axis] = way->start[axis] + depth * (1 - 2 * way->start[axis]);
  rda_piece_point(m->mesh, way->piece, shares, probe.point);
  return probe_value(&probe, e);
}

/* Its width, times what the datum at the trace space differs from the continuation of the branch further in. */
static double sliver_along(const Switches *s, const Way *way, double thinnest, double further_in) {
  static const double CLOSE_ENOUGH = 1.3;
  const double at_trace = value_along(way, thinnest, s->branch);
  if (further_in == at_trace) return 0;

  double inside = thinnest, beyond = WIDEST_SLIVER;
  while (beyond > CLOSE_ENOUGH * inside) {
    const double depth = sqrt(inside * beyond);
    *(value_along(way, depth, s->branch) == at_trace ? &inside : &beyond) = depth;
  }
  const double height = value_along(way, thinnest, s->datum) - 2 * value_along(way, beyond, s->datum) +
                        value_along(way, 2 * beyond, s->datum);
  return isfinite(height) ? beyond * height : 0;
}

/* Thinner ones come from the nudge, or from cells that follow a curved switch, and those count as the geometry's. */
static double thinnest_sliver(const Model *m, const RdaPiece *piece) {
  static const double MARGIN = 10;
  const double blur = fmax(rda_mesh_deviation(m->mesh), piece->face < 0 ? 0 : NUDGE);
  return fmax(THINNEST_SLIVER, MARGIN * blur / piece->size);
}

Findings look_along_trace(const Switches *s, const RdaPiece *piece) {
  const int dim = s->model->info.dim - (piece->face >= 0), along_a_side = (int)pow(3, dim - 1),
            count = 3 * along_a_side;
  const double thinnest = thinnest_sliver(s->model, piece);
  Findings found = {0};
  double first = 0;
  for (int k = 0; k < count; k++) {
    Way way = {.model = s->model, .piece = piece};
    for (int axis = 0, digits = k; axis < dim; axis++, digits /= 3) way.start[axis] = 0.5 * (digits % 3);
    const double branch = value_along(&way, WIDEST_SLIVER, s->branch);
    if (k == 0) first = branch;
    found.is_crossed |= branch != first;
    if (k != count / 2 && thinnest < WIDEST_SLIVER)
      found.slivers += sliver_along(s, &way, thinnest, branch) / along_a_side;
  }
  return found;
}
