/* Each formula in a form is cut up by itself, and the pieces of all are then laid over one another. */
#include "model/pieces.h"

#include "algebra/sheets.h"
#include "model/cutting.h"
#include "model/smoothness.h"

#include <stdlib.h>

enum { MOMENTS = 4, HIGHEST_EXACT_DEGREE = 40 /* of data; the highest rule has room for the unknowns besides */ };
static const double DOUBTFUL = 2e-2;   /* against the integral of the datum's size */
static const double NEGLIGIBLE = 1e-3; /* of the accuracy: a cell that changes by less stays whole */

static void warn_of_doubt(Model *m, const Expr *datum, const Cutout *part, const char *why) {
  warn(m->context, WARN_UNRESOLVED_DATA, datum->origin.source ? datum->origin : m->context->here,
       "quadrature does not resolve these data near %s, %s, so a part of them may be lost; refine the mesh there, or "
       "for a point load use delta(...)",
       place_of_piece(m, &part->piece), why);
}

/* Adds the pieces of those cells or faces whose integral they change. */
static void settle(Model *m, RdaMeasure measure, Expr *datum, Arena *room, Pieces *found) {
  const Cutting cut = cut_up(m, measure, datum, room);
  if (cut.doubt > DOUBTFUL * cut.size && !seems_to_cancel(m, datum))
    warn_of_doubt(m, datum, cut.worst, "even on pieces of cells");
  double gaps = 0, squares = 0;
  for (int i = 0; i < cut.parts.count; i++) {
    const Cutout *part = &cut.parts.items[i];
    if (fabs(cut.changes[site_of(&part->piece)]) > NEGLIGIBLE * data_accuracy(m) * cut.size)
      PUSH(m->scratch, *found, part->piece);
    gaps += part->gap;
    squares += part->gap * part->gap;
  }
  if (cut.size > 0) m->data_error = fmax(m->data_error, (fabs(gaps) + sqrt(squares)) / cut.size);
}

/* NULL, or a part of the cell or face that loses most without pieces, if much is lost in all. */
static const Cutout *part_that_is_missed(Cutting cut) {
  const Cutout *worst = cut.worst;
  double lost = 0, most = 0;
  for (int i = 0; i < cut.parts.count; i++) {
    double *change = &cut.changes[site_of(&cut.parts.items[i].piece)];
    lost += fabs(*change);
    if (fabs(*change) > most) worst = &cut.parts.items[i];
    most = fmax(most, fabs(*change));
    *change = 0; /* so that it counts once */
  }
  return lost + cut.doubt > DOUBTFUL * cut.size ? worst : NULL;
}

/* Pieces cannot follow data that move. The moments are uneven, or a peak might be met only as it passes vertices. */
static void look_ahead(Model *m, RdaMeasure measure, Expr *datum, Arena *room, StepsAhead steps) {
  double *time = &m->variables[VARIABLE_TIME];
  const double now = *time;
  const Cutout *missed = NULL;
  for (int k = 1; k <= MOMENTS && !missed; k++) {
    *time = now + fmod(k * M_SQRT1_2, 1) * steps.count * steps.length;
    missed = part_that_is_missed(cut_up(m, measure, datum, room));
  }
  if (missed) warn_of_doubt(m, datum, missed, format(m->context, "at t = %g", *time));
  *time = now;
}

static bool is_or_has_datum(const Expr *e) {
  bool has_one = false;
  for (int i = 0; e->kind == EXPR_PRODUCT && i < e->count; i++)
    has_one |= is_datum(e->operands[i].expr) && e->operands[i].expr->uses & USES_POSITION;
  return has_one || is_datum(e) || is_confined(e);
}

static void add_once(Algebra *a, Expr *datum, Exprs *data) {
  if (expr_is_complex(datum)) add_once(a, expr_im(a, datum), data);
  datum = expr_re(a, datum);
  for (int i = 0; i < data->count; i++)
    if (data->items[i] == datum) return;
  if (datum->uses & USES_POSITION) PUSH(a->context, *data, datum);
}

static void gather_data(Algebra *a, Expr *e, Exprs *seen, Exprs *data);

/* A formula may have a pole outside the group that it is for. */
static void gather_confined(Algebra *a, const Expr *e, Exprs *data) {
  Exprs own = {0};
  gather_data(a, e->operands[1].expr, &(Exprs){0}, &own);
  for (int i = 0; i < own.count; i++)
    add_once(a, expr_if(a, e->operands[0].expr, own.items[i], e->operands[2].expr), data);
}

/* The factors of a product count together, but for those that change with the time, which pieces cannot follow. */
static void gather_data(Algebra *a, Expr *e, Exprs *seen, Exprs *data) {
  const int first = seen->count;
  expr_find(a, e, USES(LEAF_COORDINATE) | USES(LEAF_NUDGED), is_or_has_datum, seen);
  for (int i = first, end = seen->count; i < end; i++) {
    Expr *found = seen->items[i];
    if (found->kind != EXPR_PRODUCT) {
      if (is_datum(found)) add_once(a, found, data);
      else gather_confined(a, found, data);
      continue;
    }

    Operands factors[2] = {0};
    for (const Operand *f = found->operands; f < found->operands + found->count; f++) {
      if (!is_datum(f->expr)) gather_data(a, f->expr, seen, data);
      else if (f->expr->uses & USES_POSITION) PUSH(a->context, factors[!(f->expr->uses & USES_TIME)], *f);
    }
    for (int k = 0; k < 2; k++) add_once(a, expr_product(a, factors[k].items, factors[k].count), data);
  }
}

/* By cell and face, and then so that each piece comes just before those inside it. */
static int by_place(const void *x, const void *y) {
  const RdaPiece *p = x, *q = y;
  if (p->cell != q->cell || p->face != q->face || p->part != q->part)
    return p->cell != q->cell ? p->cell - q->cell : p->face != q->face ? p->face - q->face : p->part - q->part;
  for (int depth = 1; ldexp(fmax(p->size, q->size), depth) <= 1; depth++)
    for (int axis = 0; axis < 3; axis++) {
      const double gap = floor(ldexp(p->low[axis], depth)) - floor(ldexp(q->low[axis], depth));
      if (gap != 0) return gap < 0 ? -1 : 1;
    }
  return (p->size < q->size) - (p->size > q->size);
}

static bool contains(const RdaPiece *outer, const RdaPiece *inner) {
  bool inside = outer->cell == inner->cell && outer->face == inner->face && outer->part == inner->part;
  for (int axis = 0; axis < 3; axis++)
    inside &= inner->low[axis] >= outer->low[axis] && inner->low[axis] < outer->low[axis] + outer->size;
  return inside;
}

/* Each datum has cut its cells in its own way, and the finest pieces count. */
static void keep_finest(Model *m, Pieces *all) {
  if (all->count) qsort(all->items, (size_t)all->count, sizeof(RdaPiece), by_place);
  m->pieces = all->items;
  m->piece_count = 0;
  for (int i = 0; i < all->count; i++)
    if (i + 1 == all->count || !contains(&all->items[i], &all->items[i + 1]))
      all->items[m->piece_count++] = all->items[i];
}

static bool is_polynomial(const Model *m, Expr *datum, int most_degree) {
  return expr_spatial_degree(m->algebra, datum, m->symbols->orders.items) <= most_degree &&
         !(datum->uses & USES_BRANCH);
}

typedef struct {
  Rewriter base;
  const Expr *node;
  Expr *stand_in;
} Swap;

static Expr *swap_node(Rewriter *self, Expr *e) { return e == ((Swap *)self)->node ? ((Swap *)self)->stand_in : NULL; }

static Expr *swapped(Algebra *a, Expr *e, const Expr *node, Expr *stand_in) {
  return rewrite(&(Swap){{a, USES(LEAF_COORDINATE), swap_node, MEMO_MAP, 0}, node, stand_in}.base, e);
}

/* The slope of a table that has been integrated by parts stands in two terms, which cancel at every point. */
static Expr *without_cancelled_slopes(Algebra *a, Expr *e) {
  static const Selection PROBE = {USES(LEAF_VARIABLE), 1, {VARIABLE_PROBE}};
  Exprs slopes = {0};
  if (a->tables && a->tables->count) expr_find(a, e, USES(LEAF_COORDINATE), expr_is_table_slope, &slopes);
  for (int i = 0; i < slopes.count; i++) {
    Expr *marked = swapped(a, e, slopes.items[i], expr_variable(a, VARIABLE_PROBE));
    if (expr_degree_in(a, marked, &PROBE) <= 1 && !expr_partials(a, marked, &PROBE)->count)
      e = expr_without(a, marked, &PROBE);
  }
  return e;
}

static bool is_on_faces(const Expr *e) {
  return e->kind == EXPR_IF && e->operands[0].expr->uses & USES(LEAF_FACE_GROUP) && is_datum(e->operands[0].expr);
}

/* What it is on its group of faces. */
static Expr *formula_of(Expr *datum) {
  const Expr *whole = expr_factored(datum).expr;
  return is_on_faces(whole) && expr_is(whole->operands[2].expr, 0) ? formula_of(whole->operands[1].expr) : datum;
}

/* Those of loads, of reported integrals, and of all terms on a group of faces. The coefficients of a scheme's fluxes
 * only have to be consistent, and are left alone. */
static void gather_on_inner_faces(Algebra *a, Expr *e, Exprs *data) {
  for (int i = 0; e->kind == EXPR_SUM && i < e->count; i++) gather_on_inner_faces(a, e->operands[i].expr, data);
  if (e->kind == EXPR_SUM) return;
  const bool is_bilinear = e->uses & USES(LEAF_TEST) && e->uses & (USES(LEAF_FIELD) | USES(LEAF_RATE));
  if (!is_bilinear && formula_of(e) == e) {
    gather_data(a, e, &(Exprs){0}, data);
    return;
  }

  Exprs groups = {0};
  expr_find(a, e, USES(LEAF_FACE_GROUP), is_on_faces, &groups);
  for (int i = 0; i < groups.count; i++) {
    const Operand *parts = groups.items[i]->operands;
    Exprs own = {0};
    gather_data(a, parts[1].expr, &(Exprs){0}, &own);
    for (int k = 0; k < own.count; k++) add_once(a, expr_if(a, parts[0].expr, own.items[k], expr_constant(a, 0)), data);
  }
}

bool has_only_gentle_data(Model *m, Expr *integrand) {
  Exprs data = {0};
  gather_data(m->algebra, integrand, &(Exprs){0}, &data);
  for (int i = 0; i < data.count; i++)
    if (!is_polynomial(m, data.items[i], 2 * highest_order(m->symbols, 1) + 4) && !is_gentle_at_nodes(m, data.items[i]))
      return false;
  return !expr_switches(m->algebra, integrand).count;
}

void resolve_data(Model *m, const Form *form, StepsAhead steps) {
  Algebra *a = m->algebra;
  const Stage stage = model_enter(m, STAGE_ASSEMBLE);
  Pieces all = {0};
  for (RdaMeasure measure = RDA_CELLS; measure < RDA_MEASURES; measure++) {
    Exprs data = {0};
    if (measure == RDA_INNER_FACES) gather_on_inner_faces(a, form->parts[measure], &data);
    else gather_data(a, without_cancelled_slopes(a, form->parts[measure]), &(Exprs){0}, &data);
    for (int i = 0; i < data.count; i++) {
      Expr *datum = data.items[i], *formula = measure == RDA_INNER_FACES ? formula_of(datum) : datum;
      const bool moves = datum->uses & USES_TIME && steps.count;
      if (is_polynomial(m, formula, HIGHEST_EXACT_DEGREE) || (!moves && m->tolerance == 0 && is_gentle(m, formula)))
        continue;
      Arena *room = arena_open(m->scratch);
      if (moves) look_ahead(m, measure, datum, room, steps);
      else settle(m, measure, datum, room, &all);
      arena_close(room);
    }
  }
  keep_finest(m, &all);
  model_enter(m, stage);
}
