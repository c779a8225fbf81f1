/* A piece is in doubt by the difference between two rules. Both may miss a narrow peak, so it is also in doubt where
 * interval arithmetic leaves room for far more than they have seen. */
#include "model/pieces.h"

#include "algebra/bounds.h"
#include "model/programs.h"
#include "model/spaces.h"

#include <math.h>
#include <stdlib.h>

enum { FINER_DEGREES = 6, MOST_ROUNDS = 60, MOST_ADDED_PIECES = 30000, MOMENTS = 4 };
static const double SETTLED = 1e-3, DOUBTFUL = 2e-2; /* all doubt, against the integral of the datum's size */
static const double NEGLIGIBLE = 1e-6;               /* the same of the change in one cell, which then stays whole */
static const double WORST_SHARE = 0.1;               /* of the largest doubt, from which a piece is halved in a round */
static const double ROOM_FOR_A_PEAK = 10, SURELY_A_PEAK = 1e3; /* the bound over the mean size */
static const double MUCH_RESISTANCE = 0.1;                     /* of the integral of one over a stiffness */
static const double NOISE = 1e-9; /* of the bounds: a datum that cancels to less is round-off */
static const double SLACK_FALL = 0.7, SLACK_SPREAD = 0.02; /* see drop_slack */
static const double SMALLEST_PIECE = 1e-9;

enum { VALUE, SIZE, MEASURE, OUTPUTS };

typedef struct {
  RdaPiece piece;
  double value, size, gap, mean;
  double room, height; /* the most that its bounds allow of the integral, and of the datum; 0 if that is only slack */
} Part;

static double doubt_of(const Part *p) { return p->room > ROOM_FOR_A_PEAK * p->size ? p->room : p->gap; }
static double firm_doubt_of(const Part *p) { return p->room > SURELY_A_PEAK * p->size ? p->room : p->gap; }

typedef LIST(Part) Parts;
typedef LIST(RdaPiece) Pieces;

typedef struct {
  Model *model;
  Arena *room;
  RdaMeasure measure;
  Expr *datum;
  Program program;
  int degree;
  double seen; /* the largest mean size on a whole cell or face */
} Search;

static int site_of(const RdaPiece *piece) { return piece->face < 0 ? piece->cell : piece->face; }

static Part judge(const Search *s, const RdaPiece *piece, const double *plain, const double *finer) {
  const Model *m = s->model;
  double low[3], high[3];
  rda_piece_box(m->mesh, piece, low, high);
  const Interval bounds = expr_bounds(
      &(Probe){
          .algebra = m->algebra, .variables = m->variables, .mesh = m->mesh, .cell = piece->cell, .face = piece->face},
      s->datum, low, high);
  const double most = fmax(fabs(bounds.low), fabs(bounds.high)), height = isfinite(most) ? most : 0,
               room = height * fabs(finer[MEASURE]);
  return (Part){*piece,
                plain[VALUE],
                fabs(finer[SIZE]) + NOISE * room,
                fabs(plain[VALUE] - finer[VALUE]),
                fabs(finer[SIZE] / finer[MEASURE]),
                room,
                height};
}

/* A value that is not finite is left to the assembly, whose points are others. */
static bool add_parts(Search *s, const Pieces *pieces, Parts *parts) {
  Model *m = s->model;
  const size_t size = OUTPUTS * (size_t)pieces->count;
  double *sums = NEW(s->room, double, 2 * size);
  for (size_t finer = 0; finer < 2; finer++) {
    s->program.integrand.degree = s->degree + (finer ? FINER_DEGREES : 0);
    RdaError error = {0};
    const bool ok = rda_integrate_pieces(m->mesh, program_bind(m, &s->program), pieces->items, pieces->count,
                                         sums + finer * size, &error);
    model_must(m, ok || error.status == RDA_NOT_FINITE, &error);
    if (!ok) return false;
  }
  for (size_t i = 0; i < (size_t)pieces->count; i++)
    PUSH(s->room, *parts, judge(s, &pieces->items[i], sums + OUTPUTS * i, sums + size + OUTPUTS * i));
  return true;
}

/* Most cells are settled at once, by the usual rules, which are quicker. Those of the others stand for their first
 * piece. */
static bool first_parts(Search *s, Parts *parts) {
  Model *m = s->model;
  const int count = s->measure == RDA_CELLS ? m->info.cell_count : m->info.face_count;
  double *each = NEW(s->room, double, 2 * OUTPUTS * (size_t)count), *finer = each + OUTPUTS * (size_t)count,
         sums[OUTPUTS];
  for (int pass = 0; pass < 2; pass++) {
    s->program.integrand.degree = s->degree + (pass ? FINER_DEGREES : 0);
    RdaError error = {0};
    const bool ok = rda_integrate(m->mesh, s->measure, program_bind(m, &s->program), sums, pass ? finer : each, &error);
    model_must(m, ok || error.status == RDA_NOT_FINITE, &error);
    if (!ok) return false;
  }

  Pieces fans = {0};
  for (int site = 0; site < count; site++) {
    const RdaFaceInfo face =
        s->measure == RDA_CELLS ? (RdaFaceInfo){.cells = {site, -1}} : rda_mesh_face(m->mesh, site);
    if (face.cells[1] >= 0) continue;
    RdaPiece piece = {.cell = face.cells[0], .face = s->measure == RDA_CELLS ? -1 : site, .size = 1};
    const int fan = rda_piece_count(m->mesh, piece.cell, piece.face);
    if (fan == 1)
      PUSH(s->room, *parts, judge(s, &piece, each + OUTPUTS * (size_t)site, finer + OUTPUTS * (size_t)site));
    for (; fan > 1 && piece.part < fan; piece.part++) PUSH(s->room, fans, piece);
  }
  return !fans.count || add_parts(s, &fans, parts);
}

typedef struct {
  double size, doubt, firm_doubt;
  const Part *worst;
} Totals;

static Totals totals_of(const Parts *parts) {
  Totals t = {.worst = parts->items};
  for (const Part *p = parts->items; p < parts->items + parts->count; p++) {
    t.size += p->size;
    t.doubt += doubt_of(p);
    t.firm_doubt += firm_doubt_of(p);
    if (doubt_of(p) > doubt_of(t.worst)) t.worst = p;
  }
  return t;
}

/* A peak no higher than what fills a cell elsewhere, as beside the edge of a material, cannot hold much. */
static void drop_low_peaks(const Search *s, Part *parts, int count) {
  for (int i = 0; i < count; i++)
    if (parts[i].height <= 2 * s->seen) parts[i].room = 0;
}

/* Slack, as of data that vanish on the boundary, shrinks with the pieces and lies in all of them. A peak does neither.
 */
static void drop_slack(const Part *whole, Part *halves, int count) {
  double least = INFINITY, most = 0;
  for (int k = 0; k < count; k++) {
    least = fmin(least, halves[k].height);
    most = fmax(most, halves[k].height);
  }
  if (whole->room > 0 && (most > SLACK_FALL * whole->height || least < SLACK_SPREAD * most)) return;
  for (int k = 0; whole->height > 0 && k < count; k++) halves[k].room = 0;
}

/* Halves the worst. False if there is nothing more to do. */
static bool refine(Search *s, Parts *parts, int most) {
  const Totals t = totals_of(parts);
  if (t.doubt <= SETTLED * t.size) return false;

  const double least = WORST_SHARE * doubt_of(t.worst);
  Pieces halves = {0};
  LIST(int) halved = {0};
  for (int i = 0; i < parts->count && parts->count + halves.count < most; i++) {
    const Part *p = &parts->items[i];
    if (doubt_of(p) < least || p->piece.size < SMALLEST_PIECE) continue;
    RdaPiece own[8];
    for (int k = 0, count = rda_piece_halve(s->model->mesh, &p->piece, own); k < count; k++)
      PUSH(s->room, halves, own[k]);
    PUSH(s->room, halved, i);
  }
  Parts fresh = {0};
  if (!halved.count || !add_parts(s, &halves, &fresh)) return false;

  drop_low_peaks(s, fresh.items, fresh.count);
  const int each = fresh.count / halved.count;
  for (int i = 0; i < halved.count; i++) {
    Part *own = fresh.items + (size_t)i * each;
    drop_slack(&parts->items[halved.items[i]], own, each);
    parts->items[halved.items[i]] = own[0];
    for (int k = 1; k < each; k++) PUSH(s->room, *parts, own[k]);
  }
  return true;
}

static const char *place_of(const Model *m, const Part *part) {
  double low[3], high[3];
  rda_piece_box(m->mesh, &part->piece, low, high);
  for (int axis = 0; axis < 3; axis++) low[axis] = (low[axis] + high[axis]) / 2;
  return place_text(m, low);
}

static void warn_of_doubt(const Search *s, const Part *part, const char *why) {
  Model *m = s->model;
  complain(
      m->context, SEVERITY_WARNING, s->datum->origin.source ? s->datum->origin : m->context->here,
      "quadrature does not resolve these data near %s, %s, so a part of them may be lost; refine the mesh there, or "
      "for a point load use delta(...)",
      place_of(m, part), why);
}

/* Gives, for each cell or face, how much its pieces have changed its integral; NULL if the datum is not finite. */
static double *cut_up(Search *s, Parts *parts) {
  const Model *m = s->model;
  if (!first_parts(s, parts)) return NULL;
  double *changes = NEW(s->room, double, s->measure == RDA_CELLS ? m->info.cell_count : m->info.face_count);
  for (int i = 0; i < parts->count; i++) changes[site_of(&parts->items[i].piece)] -= parts->items[i].value;

  s->seen = 0;
  for (int i = 0; i < parts->count; i++) s->seen = fmax(s->seen, parts->items[i].mean);
  drop_low_peaks(s, parts->items, parts->count);

  const double first_height = totals_of(parts).worst->height;
  int most = parts->count + MOST_ADDED_PIECES;
  if (s->measure != RDA_CELLS) most += 4 * parts->count; /* every face may have slack */
  for (int round = 0; round < MOST_ROUNDS && refine(s, parts, most);) round++;
  for (Part *p = parts->items; p < parts->items + parts->count; p++) {
    changes[site_of(&p->piece)] += p->value;
    if (p->height < SLACK_SPREAD * first_height) p->room = 0; /* a peak would have kept its height */
  }
  return changes;
}

/* Adds the pieces of those cells or faces whose integral they change. */
static void settle(Search *s, Pieces *found) {
  Parts parts = {0};
  const double *changes = cut_up(s, &parts);
  if (!changes) return;
  const Totals t = totals_of(&parts);
  if (t.firm_doubt > DOUBTFUL * t.size) warn_of_doubt(s, t.worst, "even on pieces of cells");

  for (int i = 0; i < parts.count; i++)
    if (fabs(changes[site_of(&parts.items[i].piece)]) > NEGLIGIBLE * t.size)
      PUSH(s->model->scratch, *found, parts.items[i].piece);
}

/* NULL, or a part of the cell or face that loses most without pieces, if much is lost in all. */
static const Part *part_that_is_missed(Search *s, double share) {
  Parts parts = {0};
  double *changes = cut_up(s, &parts), lost = 0, most = 0;
  if (!changes) return NULL;
  const Totals t = totals_of(&parts);
  const Part *worst = t.worst;
  for (const Part *p = parts.items; p < parts.items + parts.count; p++) {
    const double change = fabs(changes[site_of(&p->piece)]);
    changes[site_of(&p->piece)] = 0;
    lost += change;
    if (change > most) worst = p;
    most = fmax(most, change);
  }
  return lost + t.firm_doubt > share * t.size ? worst : NULL;
}

/* Pieces cannot follow data that move. The moments are uneven, or a peak might be met only as it passes vertices. */
static void look_ahead(Search *s, StepsAhead steps) {
  double *time = &s->model->variables[VARIABLE_TIME];
  const double now = *time;
  const Part *missed = NULL;
  for (int k = 1; k <= MOMENTS && !missed; k++) {
    *time = now + fmod(k * M_SQRT1_2, 1) * steps.count * steps.length;
    missed = part_that_is_missed(s, DOUBTFUL);
  }
  if (missed) warn_of_doubt(s, missed, format(s->model->context, "at t = %g", *time));
  *time = now;
}

static bool is_datum(const Expr *e) {
  return !(e->uses &
           (USES(LEAF_FIELD) | USES(LEAF_RATE) | USES(LEAF_TEST) | USES(LEAF_CELL_VALUE) | USES(LEAF_FACE_VALUE) |
            USES(LEAF_DELTA) | USES(LEAF_DIAMETER) | USES(LEAF_NORMAL) | USES_LAMBDA));
}

static bool is_or_has_datum(const Expr *e) {
  bool has_one = false;
  for (int i = 0; e->kind == EXPR_PRODUCT && i < e->count; i++)
    has_one |= is_datum(e->operands[i].expr) && e->operands[i].expr->uses & USES_POSITION;
  return has_one || is_datum(e);
}

static void add_once(Context *c, Expr *datum, Exprs *data) {
  for (int i = 0; i < data->count; i++)
    if (data->items[i] == datum) return;
  if (datum->uses & USES_POSITION) PUSH(c, *data, datum);
}

/* The factors of a product count together, but for those that change with the time, which pieces cannot follow. */
static void gather_data(Algebra *a, Expr *e, Exprs *seen, Exprs *data) {
  const int first = seen->count;
  expr_find(a, e, USES(LEAF_COORDINATE) | USES(LEAF_NUDGED), is_or_has_datum, seen);
  for (int i = first, end = seen->count; i < end; i++) {
    Expr *found = seen->items[i];
    if (found->kind != EXPR_PRODUCT) {
      add_once(a->context, found, data);
      continue;
    }

    Operands factors[2] = {0};
    for (const Operand *f = found->operands; f < found->operands + found->count; f++) {
      if (!is_datum(f->expr)) gather_data(a, f->expr, seen, data);
      else if (f->expr->uses & USES_POSITION) PUSH(a->context, factors[!(f->expr->uses & USES_TIME)], *f);
    }
    for (int k = 0; k < 2; k++) add_once(a->context, expr_product(a, factors[k].items, factors[k].count), data);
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

static Search search_for(Model *m, RdaMeasure measure, Expr *datum) {
  Algebra *a = m->algebra;
  const Program program =
      program_compile(m, "data", (Expr *[]){datum, expr_call(a, FN_ABS, datum, NULL), expr_constant(a, 1)}, OUTPUTS);
  return (Search){m, arena_open(m->scratch), measure, datum, program, program.integrand.degree, 0};
}

void resolve_data(Model *m, const Form *form, StepsAhead steps) {
  Algebra *a = m->algebra;
  const Stage stage = model_enter(m, STAGE_ASSEMBLE);
  Pieces all = {0};
  for (RdaMeasure measure = RDA_CELLS; measure <= RDA_OUTER_FACES; measure++) {
    Exprs data = {0};
    gather_data(a, form->parts[measure], &(Exprs){0}, &data);
    for (int i = 0; i < data.count; i++) {
      Expr *datum = data.items[i];
      if (isfinite(expr_spatial_degree(a, datum, m->symbols->orders.items)) && !(datum->uses & USES_BRANCH)) continue;
      Search s = search_for(m, measure, datum);
      if (datum->uses & USES_TIME && steps.count) look_ahead(&s, steps);
      else settle(&s, &all);
      arena_close(s.room);
    }
  }
  keep_finest(m, &all);
  model_enter(m, stage);
}

static bool stays_off_zero(Model *m, Expr *e) {
  const Interval bounds =
      expr_bounds(&(Probe){.algebra = m->algebra, .variables = m->variables}, e, m->info.low, m->info.high);
  return bounds.low > 0 || bounds.high < 0;
}

void warn_of_thin_barriers(Model *m, Expr *stiffness, Location at) {
  if (!(stiffness->uses & USES(LEAF_COORDINATE)) || stiffness->uses & USES_INTEGRAL || !is_datum(stiffness) ||
      !stays_off_zero(m, stiffness))
    return;
  const Stage stage = model_enter(m, STAGE_ASSEMBLE);
  Search s = search_for(m, RDA_CELLS, expr_power(m->algebra, stiffness, -1));
  const Part *missed = part_that_is_missed(&s, MUCH_RESISTANCE);
  if (missed)
    complain(
        m->context, SEVERITY_WARNING, at,
        "near %s this coefficient is small in a layer or spot that is thinner than the cells, which cannot feel it "
        "as a barrier; use a mesh whose faces follow it",
        place_of(m, missed));
  arena_close(s.room);
  model_enter(m, stage);
}
