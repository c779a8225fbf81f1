/* The error in a cell is taken for a ripple with the energy of its residuals. That says how far a value may be off
 * there, unless the solution is singular, and only finer cells can tell whether it is. */
#include "estimate/examine.h"

#include "model/goals.h"
#include "model/measure.h"

#include <limits.h>
#include <math.h>

enum { MOST_NEIGHBOURS = 4 }; /* of a simplex */

static const double CREST = 4;      /* of a ripple, over its root mean square */
static const double ROUGH = 0.1;    /* over the squared order: a cell's own relative error, at a singularity */
static const double NOTABLE = 1e-3; /* of the range of the values: a ripple that may be the foot of a pole */
static const double AT_A_POLE = 3;  /* of its error: what such a cell keeps in the bar, however low it is */
static const double TIE = 1e-11;    /* of that range */

/* A normal has no value in a cell, and any direction serves for the size of an error. */
static Expr *as_in_a_cell(Algebra *a, Expr *e) {
  Exprs normals = {0};
  expr_find(a, e, USES(LEAF_NORMAL), NULL, &normals);
  for (int i = 0; i < normals.count; i++)
    e = expr_replace(a, e, normals.items[i], expr_constant(a, 1 / sqrt(2 + normals.items[i]->leaf.index)));
  e = expr_without(a, e, &(Selection){.kinds = USES(LEAF_FACE_VALUE) | USES(LEAF_INNER)});
  return expr_set_side(a, e, USES_POSITION, SIDE_NONE);
}

static int place_of(const Equation *e, const Expr *leaf) { return equation_place_of(e, leaf->leaf.index); }

/* The values of the first unknown stay finite, unless it is under curls or a point load. */
static bool may_have_poles(const Examination *x, const Partials *slopes) {
  const Equation *e = x->system->equation;
  bool may = x->system->discrete->gradients.are_unknowns || traits(e->unknowns[0]->family)->holds_gradients ||
             form_uses(&e->residual) & USES(LEAF_DELTA);
  for (int i = 0; i < slopes->count; i++)
    may |= leaf_order(&slopes->items[i].leaf->leaf) > 0 ||
           e->unknowns[place_of(e, slopes->items[i].leaf)]->rank < e->unknowns[0]->rank;
  return may;
}

/* In each cell, how far a value with those slopes in the unknowns may be off. */
static const double *local_errors(const Examination *x, const Residuum *r, const Partials *slopes) {
  const System *s = x->system;
  Model *m = s->model;
  Algebra *a = m->algebra;
  const BareEquation bare = bare_equation(x);
  Form responses[RDA_MAX_UNKNOWNS];
  for (int part = 0; part < r->parts; part++) responses[part] = form_zero(a);
  for (int i = 0; i < slopes->count; i++) {
    const Partial *p = &slopes->items[i];
    const int f = place_of(s->equation, p->leaf);
    Expr *change =
        expr_multiply(a, as_in_a_cell(a, p->slope), expr_power(a, bare.waves[f].items[0], leaf_order(&p->leaf->leaf)));
    form_add(a, &responses[r->parts > 1 ? f : 0], RDA_CELLS,
             TERM(s->discrete->ev, "_bare_cells", value_scalar(a, change), bare_stiffness(s->discrete->ev, &bare, f)));
  }

  CellIntegrals integrals =
      cell_integrals_compile(m, "ripples", responses, r->parts, s->equation->unknowns[0]->options.order, INT_MAX);
  const double *each = cell_integrals_of_all(m, &integrals, (double[RDA_MAX_UNKNOWNS]){0});
  double *errors = NEW(m->scratch, double, m->info.cell_count);
  for (int c = 0; c < m->info.cell_count; c++) {
    for (int part = 0; part < r->parts; part++) errors[c] += square_in(r, c, part) * each[(size_t)c * r->parts + part];
    errors[c] = CREST * sqrt(errors[c]) / rda_mesh_cell_measure(m->mesh, c);
  }
  return errors;
}

static bool is_rough(const Examination *x, const Residuum *r, int cell) {
  const double limit = ROUGH / pow(fmax(1, x->system->equation->unknowns[0]->options.order), 2);
  bool is = false;
  for (int part = 0; part < r->parts; part++)
    is |= square_in(r, cell, part) > limit * limit * square_in(r, cell, r->parts + part);
  return is && !is_speck(x->system->model, cell);
}

typedef struct {
  double least, most;
} Range;

/* Values rise towards a pole, while they fall towards a convex corner, which is as rough. */
static bool tops_its_neighbours(const Model *m, const Range *ranges, int cell, double tie) {
  int neighbours[MOST_NEIGHBOURS];
  bool tops = true;
  for (int k = rda_mesh_neighbours(m->mesh, cell, neighbours, MOST_NEIGHBOURS); k > 0; k--)
    tops &= ranges[cell].most + tie >= ranges[neighbours[k - 1]].most;
  return tops;
}

static const Range *ranges_in_cells(Model *m, const Expr *node, Expr *value, RdaPeak *peak) {
  Range *ranges = NEW(m->scratch, Range, m->info.cell_count);
  Program program = program_compile(m, "maximum", (Expr *[]){value, measured(m, node->operands[1].expr)}, 2);
  RdaError error = {0};
  const bool ok = rda_maximise_by_cell(m->mesh, node->code & PEAK_ON_FACES, program_bind(m, &program), peak,
                                       (double *)ranges, &error);
  programs_must(m, ok, &error, &program, 1);
  return ranges;
}

struct Task {
  const Examination *examination;
  const Residuum *residuum;
  Expr *goal, *node;
  Arena *owner;
  double *changes;
};

/* Cells that tie with the leader share its error, or have their top on a boundary that is held. So it is their middles
 * that compete. The place of a peak counts as known as far as its value is. */
static void add_competitors(Task *t) {
  const Examination *x = t->examination;
  Model *m = x->system->model;
  Expr *value = measured(m, t->node->operands[0].expr);
  const Partials slopes =
      *expr_partials(m->algebra, model_in_parts(m, peak_formula(t->node, value)), &x->system->equation->fields);
  if (!slopes.count) return;

  RdaPeak peak = {0};
  const Range *ranges = ranges_in_cells(m, t->node, value, &peak);
  const double *errors = local_errors(x, t->residuum, &slopes);
  double span = 0;
  for (int c = 0; c < m->info.cell_count; c++) span = fmax(span, peak.value - ranges[c].least);
  const double scale = fmax(span, fabs(peak.value));
  double factor = fabs(goal_sensitivity(m, t->goal, t->node));
  if ((t->node->code & ~PEAK_ON_FACES) != PEAK_VALUE) factor *= scale > 0 ? m->info.diameter / scale : 0;

  const bool has_poles = may_have_poles(x, &slopes);
  if (!t->changes) t->changes = NEW(t->owner, double, m->info.cell_count);
  for (int c = 0; c < m->info.cell_count; c++) {
    const Range own = ranges[c];
    if (!isfinite(own.most)) continue;
    const double top = peak.value - own.most > TIE * scale ? own.most : (own.least + own.most) / 2;
    const bool is_suspect = has_poles && errors[c] > NOTABLE * scale && is_rough(x, t->residuum, c) &&
                            tops_its_neighbours(m, ranges, c, TIE * scale);
    t->changes[c] += factor * fmax(top + errors[c] - peak.value, is_suspect ? AT_A_POLE * errors[c] : 0);
  }
}

/* A formula may have no derivative, as the length of a gradient that is zero has not. */
double *competing_extrema(const Examination *x, const Residuum *r, Expr *goal, Arena *owner) {
  Model *m = x->system->model;
  const Exprs parts = goal_parts(m->algebra, goal);
  Task task = {.examination = x, .residuum = r, .goal = goal, .owner = owner};
  for (int i = 0; i < parts.count; i++) {
    task.node = parts.items[i];
    if (task.node->kind == EXPR_PEAK) context_attempt(m->context, add_competitors, &task);
  }
  return task.changes;
}
