/* A piece is in doubt by the difference between two rules. Both may miss a narrow peak, so it is also in doubt where
 * interval arithmetic leaves room for far more than they have seen. Both may be wrong alike about a step, which is
 * therefore sought along the trace space of each piece. */
#include "model/cutting.h"

#include "model/programs.h"
#include "model/spaces.h"
#include "model/switches.h"

enum { FINER_DEGREES = 6, MOST_ROUNDS = 60, MOST_ADDED_PIECES = 30000 };
static const double WORST_SHARE = 0.1; /* of the largest doubt, from which a piece is halved in a round */
static const double ROOM_FOR_A_PEAK = 10, SURELY_A_PEAK = 1e3; /* the bound over the mean size */
static const double NOISE = 1e-9; /* of the bounds: a datum that cancels to less is round-off */
static const double SLACK_FALL = 0.7, SLACK_SPREAD = 0.02; /* see drop_slack */
static const double AT_A_POLE = 50; /* both rules miss most of one, and so are far more off than they differ */
static const double SMALLEST_PIECE = 1e-9;
static const double USUAL_GAP = 0.03, CLEAR_GAP = 1e-3;        /* of a step's height, where the rules see it */
static const double WIDEST_GAP = 0.1;                          /* the same, at the worst place for it on a line */
static const double SUSPECTS_IN_2D = 300, SUSPECTS_IN_3D = 20; /* across the domain, at their smallest */

enum { VALUE, SIZE, MEASURE, OUTPUTS };

static double doubt_of(const Cutout *p) {
  return p->room > ROOM_FOR_A_PEAK * p->size ? p->room : fmax(fabs(p->gap), p->suspicion);
}
static double firm_doubt_of(const Cutout *p) { return p->room > SURELY_A_PEAK * p->size ? p->room : fabs(p->gap); }

typedef struct {
  Model *model;
  Arena *room;
  RdaMeasure measure;
  Expr *datum;
  Program program;
  int degree;
  double seen; /* the largest mean size on a full cell or face */
  Switches switches;
  bool seeks_steps;
} Search;

static double width_of(const Model *m, const RdaPiece *piece) {
  double low[3], high[3];
  rda_piece_box(m->mesh, piece, low, high);
  return fmax(high[0] - low[0], fmax(high[1] - low[1], high[2] - low[2]));
}

/* Under `adapt` a piece is suspect as soon as a step may lie in it, and otherwise once one is seen to. The first ends
 * at some size, as intervals never clear a piece beside a slanted step that the mesh follows. */
static void look_for_steps(const Search *s, double spread, Cutout *part) {
  const Model *m = s->model;
  const bool is_solid = m->info.dim == 3 && s->measure == RDA_CELLS;
  if (!s->seeks_steps || !(spread > 0) || !may_switch_in(&s->switches, &part->piece)) return;
  if (m->tolerance > 0 && isfinite(spread) &&
      width_of(m, &part->piece) * (is_solid ? SUSPECTS_IN_3D : SUSPECTS_IN_2D) > m->info.diameter)
    part->suspicion = USUAL_GAP * spread * part->measure;
  const bool is_clear = fabs(part->gap) >= CLEAR_GAP * spread * part->measure;
  if (is_clear && m->tolerance == 0) part->suspicion = USUAL_GAP * spread * part->measure;
  const bool is_on_line = m->tolerance > 0 && m->info.dim == 2 && s->measure != RDA_CELLS;
  if (is_clear && !is_on_line) return;

  /* On a line a step lies in one piece, so its errors do not average out. */
  const Findings found = look_along_trace(&s->switches, &part->piece);
  part->gap -= found.slivers * part->measure;
  if (found.is_crossed && s->datum->uses & USES_BRANCH && isfinite(spread)) /* so the rules agree by chance */
    part->gap = copysign((is_on_line ? WIDEST_GAP : USUAL_GAP) * spread * part->measure, part->gap);
}

static Cutout judge(const Search *s, const RdaPiece *piece, const double *plain, const double *finer) {
  const Model *m = s->model;
  const Interval bounds = bounds_in_piece(m, s->datum, piece);
  const double most = fmax(fabs(bounds.low), fabs(bounds.high)), height = isfinite(most) ? most : 0,
               room = height * fabs(finer[MEASURE]);
  double gap = plain[VALUE] - finer[VALUE];
  if (m->tolerance > 0 && !isfinite(most)) gap = copysign(fmin(fabs(finer[SIZE]), AT_A_POLE * fabs(gap)), gap);
  Cutout part = {.piece = *piece,
                 .measure = fabs(finer[MEASURE]),
                 .value = plain[VALUE],
                 .size = fabs(finer[SIZE]) + NOISE * room,
                 .gap = gap,
                 .mean = fabs(finer[SIZE] / finer[MEASURE]),
                 .room = room,
                 .height = height};
  look_for_steps(s, bounds.high - bounds.low, &part);
  return part;
}

/* A value that is not finite is left to the assembly, whose points are others. */
static bool add_parts(Search *s, const Pieces *pieces, Cutouts *parts) {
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

static bool has_conforming_space(const Symbols *symbols) {
  for (int i = 0; i < symbols->unknowns.count; i++)
    if (traits(symbols->unknowns.items[i]->family)->is_conforming) return true;
  return false;
}

/* Most cells are settled at once, by the usual rules, which are quicker. Those of the others stand for their first
 * piece. */
static bool first_parts(Search *s, Cutouts *parts) {
  Model *m = s->model;
  const int count = s->measure == RDA_CELLS ? m->info.cell_count : m->info.face_count;
  double *each = NEW(s->room, double, 2 * OUTPUTS * (size_t)count), *finer = each + OUTPUTS * (size_t)count,
         sums[OUTPUTS];
  for (int pass = 0; pass < 2; pass++) {
    s->program.integrand.degree = s->degree + (pass ? FINER_DEGREES : 0);
    RdaError error = {0};
    const bool ok =
        !pass && s->measure == RDA_CELLS && has_conforming_space(m->symbols)
            ? rda_integrate_as_conforming(m->mesh, program_bind(m, &s->program), sums, each, &error)
            : rda_integrate(m->mesh, s->measure, program_bind(m, &s->program), sums, pass ? finer : each, &error);
    model_must(m, ok || error.status == RDA_NOT_FINITE, &error);
    if (!ok) return false;
  }

  Pieces fans = {0};
  for (int site = 0; site < count; site++) {
    const RdaFaceInfo face =
        s->measure == RDA_CELLS ? (RdaFaceInfo){.cells = {site, -1}} : rda_mesh_face(m->mesh, site);
    if ((face.cells[1] >= 0) != (s->measure == RDA_INNER_FACES)) continue;
    RdaPiece piece = {.cell = face.cells[0], .face = s->measure == RDA_CELLS ? -1 : site, .size = 1};
    const int fan = rda_piece_count(m->mesh, piece.cell, piece.face);
    const bool is_done =
        fan == 1 && finer[OUTPUTS * (size_t)site + MEASURE] != 0; /* a periodic face counts on one side only */
    if (is_done) PUSH(s->room, *parts, judge(s, &piece, each + OUTPUTS * (size_t)site, finer + OUTPUTS * (size_t)site));
    for (; !is_done && piece.part < fan; piece.part++) PUSH(s->room, fans, piece);
  }
  return !fans.count || add_parts(s, &fans, parts);
}

typedef struct {
  double size, doubt, firm_doubt;
  const Cutout *worst;
} Totals;

static Totals totals_of(const Cutouts *parts) {
  Totals t = {.worst = parts->items};
  for (const Cutout *p = parts->items; p < parts->items + parts->count; p++) {
    t.size += p->size;
    t.doubt += doubt_of(p);
    t.firm_doubt += firm_doubt_of(p);
    if (doubt_of(p) > doubt_of(t.worst)) t.worst = p;
  }
  return t;
}

/* A peak no higher than what fills a cell elsewhere, as beside the edge of a material, cannot hold much. But the
 * tail of a smooth one may be too much for `adapt`. */
static void drop_low_peaks(const Search *s, Cutout *parts, int count) {
  if (s->model->tolerance > 0 && !(s->datum->uses & USES_BRANCH)) return;
  for (int i = 0; i < count; i++)
    if (parts[i].height <= 2 * s->seen) parts[i].room = 0;
}

/* Slack, as of data that vanish on the boundary, shrinks with the pieces and lies in all of them. A peak does neither.
 */
static void drop_slack(const Cutout *whole, Cutout *halves, int count) {
  double least = INFINITY, most = 0;
  for (int k = 0; k < count; k++) {
    least = fmin(least, halves[k].height);
    most = fmax(most, halves[k].height);
  }
  if (whole->room > 0 && (most > SLACK_FALL * whole->height || least < SLACK_SPREAD * most)) return;
  for (int k = 0; whole->height > 0 && k < count; k++) halves[k].room = 0;
}

/* Halves the worst. False if there is nothing more to do. */
static bool refine(Search *s, Cutouts *parts, int most) {
  const Totals t = totals_of(parts);
  if (t.doubt <= data_accuracy(s->model) * t.size) return false;

  const double least = WORST_SHARE * doubt_of(t.worst);
  Pieces halves = {0};
  LIST(int) halved = {0};
  for (int i = 0; i < parts->count && parts->count + halves.count < most; i++) {
    const Cutout *p = &parts->items[i];
    if (doubt_of(p) < least || p->piece.size < SMALLEST_PIECE) continue;
    RdaPiece own[8];
    for (int k = 0, count = rda_piece_halve(s->model->mesh, &p->piece, own); k < count; k++)
      PUSH(s->room, halves, own[k]);
    PUSH(s->room, halved, i);
  }
  Cutouts fresh = {0};
  if (!halved.count || !add_parts(s, &halves, &fresh)) return false;

  drop_low_peaks(s, fresh.items, fresh.count);
  const int each = fresh.count / halved.count;
  for (int i = 0; i < halved.count; i++) {
    Cutout *own = fresh.items + (size_t)i * each;
    drop_slack(&parts->items[halved.items[i]], own, each);
    parts->items[halved.items[i]] = own[0];
    for (int k = 1; k < each; k++) PUSH(s->room, *parts, own[k]);
  }
  return true;
}

bool is_datum(const Expr *e) {
  return !(e->uses &
           (USES(LEAF_FIELD) | USES(LEAF_RATE) | USES(LEAF_TEST) | USES(LEAF_CELL_VALUE) | USES(LEAF_FACE_VALUE) |
            USES(LEAF_DELTA) | USES(LEAF_DIAMETER) | USES(LEAF_NORMAL) | USES(LEAF_PHASE) | USES_LAMBDA));
}

/* Outside `adapt`, kinks matter too little, and the cells of a solid take too long. */
static bool is_worth_seeking_steps(Model *m, RdaMeasure measure, Expr *datum) {
  if (m->tolerance > 0) return true;
  if (measure != RDA_CELLS) return datum->uses & USES_BRANCH;
  return m->info.dim == 2 && switches_make_jumps(m, datum, (StepsAhead){0});
}

Cutting cut_up(Model *m, RdaMeasure measure, Expr *datum, Arena *room) {
  Algebra *a = m->algebra;
  const Program program =
      program_compile(m, "data", (Expr *[]){datum, expr_call(a, FN_ABS, datum, NULL), expr_constant(a, 1)}, OUTPUTS);
  Search s = {m,
              room,
              measure,
              datum,
              program,
              program.integrand.degree,
              0,
              switches_of(m, datum),
              is_worth_seeking_steps(m, measure, datum)};
  Cutouts parts = {0};
  if (!first_parts(&s, &parts) || !parts.count) return (Cutting){0};

  double *changes = NEW(room, double, measure == RDA_CELLS ? m->info.cell_count : m->info.face_count);
  for (int i = 0; i < parts.count; i++) {
    changes[site_of(&parts.items[i].piece)] -= parts.items[i].value;
    s.seen = fmax(s.seen, parts.items[i].mean);
  }
  drop_low_peaks(&s, parts.items, parts.count);

  const double first_height = totals_of(&parts).worst->height;
  int most = parts.count + MOST_ADDED_PIECES;
  if (measure == RDA_OUTER_FACES) most += 4 * parts.count; /* every face may have slack */
  for (int round = 0; round < MOST_ROUNDS && refine(&s, &parts, most);) round++;
  for (Cutout *p = parts.items; p < parts.items + parts.count; p++) {
    changes[site_of(&p->piece)] += p->value;
    if (p->height < SLACK_SPREAD * first_height) p->room = 0; /* a peak would have kept its height */
  }

  const Totals totals = totals_of(&parts);
  return (Cutting){parts, changes, totals.size, totals.firm_doubt, totals.worst};
}

const char *place_of_piece(const Model *m, const RdaPiece *piece) {
  double low[3], high[3];
  rda_piece_box(m->mesh, piece, low, high);
  for (int axis = 0; axis < 3; axis++) low[axis] = (low[axis] + high[axis]) / 2;
  return place_text(m, low);
}
