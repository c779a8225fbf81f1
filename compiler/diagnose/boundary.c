/* With an exact solution the errors speak for themselves, so most of this is said only without one. */
#include "diagnose/checks.h"

#include "algebra/probe.h"
#include "diagnose/bending.h"
#include "model/measure.h"

#include <math.h>

static const double SKEW = 1e-3;         /* the square of a cosine; the normals of curved cells err by less */
static const double STIFF_CORNER = 0.05; /* of a deflection */

typedef struct {
  Model *model;
  Evaluator *ev;
  const Scheme *scheme;
  Location at;
} Review;

/* -1 if no outer face meets the condition. */
static int face_where(Model *m, Expr *condition) {
  const double *faces = expr_is(condition, 0) ? NULL : faces_where(m, RDA_OUTER_FACES, condition);
  for (int f = 0; faces && f < m->info.face_count; f++)
    if (faces[f] != 0) return f;
  return -1;
}

static const char *place_where(Model *m, Expr *condition) {
  const int face = face_where(m, condition);
  return face < 0 ? NULL : place_text(m, rda_mesh_face(m->mesh, face).centre);
}

static Expr *both(Algebra *a, Expr *x, Expr *y) { return expr_multiply(a, x, y); }
static Expr *negated(Algebra *a, Expr *x) { return expr_subtract(a, expr_constant(a, 1), x); }

/* An equation takes a value on such a face only if its coefficient falls more slowly than the distance. */
static void warn_of_fading_stiffness(const Review *r) {
  for (int k = 0; k < r->scheme->expansion.traces.count; k++) {
    const char *place = place_where(r->model, condition_is_doubtful(r->model->algebra, r->scheme, k));
    if (!place) continue;
    warn(r->model->context, WARN_FADING_COEFFICIENT, r->at,
         "the coefficient falls to zero on the boundary, as near %s, where there is an essential condition. %s", place,
         trace_is_imposed(&r->scheme->expansion.traces.items[k])
             ? "If it does so linearly or faster, as on an axis, that spoils the solution; give those faces the "
               "natural condition"
             : "This space does not impose it there; give those faces the natural condition, or use lagrange or edge");
    return;
  }
}

/* The scheme could only project such a flux on to what the other parts leave free. */
static void warn_of_skew_parts(const Review *r) {
  Model *m = r->model;
  Algebra *a = m->algebra;
  for (int k = 0; k < r->scheme->expansion.traces.count; k++) {
    Expr *is_skew = expr_call(a, FN_LESS, expr_constant(a, SKEW), r->scheme->boundary[k].skew);
    const char *place = place_where(m, measured(m, integrand_on(a, RDA_OUTER_FACES, is_skew)));
    if (place)
      warn(m->context, WARN_SKEW_FLUX, r->at,
           "near %s, a part of the flux is given in a direction that is not square to the other parts of its "
           "statement, and is not met. Give it in the direction that they leave free, or give the whole flux",
           place);
  }
}

const char *face_group_text(const Model *m, int face) {
  for (int g = 0; g < m->info.group_count; g++) {
    const RdaGroupData group = rda_mesh_group(m->mesh, g);
    if (group.dim != m->info.dim - 1 || !rda_mesh_in_group(m->mesh, g, face)) continue;
    if (group.name && *group.name) return format(m->context, "\"%s\"", group.name);
    if (group.number >= 0) return format(m->context, "%d", group.number);
  }
  return NULL;
}

static void refuse_unnamed_sides(const Review *r) {
  Model *m = r->model;
  for (int k = 0; k < r->scheme->expansion.traces.count; k++) {
    const BoundaryData *data = &r->scheme->boundary[k];
    const int face = data->unnamed ? face_where(m, measured(m, data->unnamed)) : -1;
    if (face < 0) continue;
    const char *name = data->owner, *side = face_group_text(m, face);
    fail(m->context, r->at,
         "'%s' has conditions on some parts, and none on others, as %snear %s. Say what holds on the rest: 'boundary "
         "free' leaves it free, with no flux or load, and 'boundary %s = 0' holds it at zero%s",
         name, side ? format(m->context, "on side %s ", side) : "", place_text(m, rda_mesh_face(m->mesh, face).centre),
         name,
         m->symbols->unknowns.count > 1
             ? ". The first frees every unknown, so give the others their conditions after it"
             : "");
  }
}

static void remark_on_walls(const Review *r) {
  Algebra *a = r->model->algebra;
  const Expansion *x = &r->scheme->expansion;
  Expr *bare = expr_constant(a, x->power > 0 && expr_is(x->walls, 1));
  for (int k = 0; k < x->traces.count; k++) bare = both(a, bare, negated(a, r->scheme->boundary[k].given));
  const char *place = bare->kind == EXPR_CONSTANT ? NULL : place_where(r->model, bare);
  if (place)
    warn(a->context, NOTE_DEFAULT_WALLS, r->at,
         "the parts of the boundary without a condition, as near %s, are held at zero. FEniCS and FreeFEM leave "
         "them free; for that, add: boundary free",
         place);
}

/* Of the terms with the most derivatives, which decide what a condition means. */
static const char *caution_for(const Scheme *s, Caution kind) {
  const char *text = NULL;
  for (int i = 0; i < s->problem->operator.size; i++) {
    if (!s->expansion.stiffness[i] || s->expansion.powers[i] < s->expansion.power) continue;
    if (!(text = s->expansion.cautions[i][kind])) break;
  }
  return text;
}

/* What stdlib/ says beside the definition. */
static void pass_on_caution(const Review *r, const char *text) {
  warn(r->model->context, WARN_OPERATOR_CAUTION, r->at, "%s", text);
}

static void refuse_unheld_faces(const Review *r) {
  Algebra *a = r->model->algebra;
  const char *text = caution_for(r->scheme, CAUTION_UNHELD);
  Expr *unheld = expr_constant(a, text != NULL);
  for (int k = 0; k < r->scheme->expansion.traces.count; k++) {
    const BoundaryData *data = &r->scheme->boundary[k];
    unheld =
        both(a, unheld, both(a, negated(a, data->essential), expr_call(a, FN_EQUAL, data->robin, expr_constant(a, 0))));
  }
  const char *place = place_where(r->model, measured(r->model, integrand_on(a, RDA_OUTER_FACES, unheld)));
  if (place) fail(a->context, r->at, "near %s, %s", place, text);
}

static void warn_of_hinges(const Review *r) {
  Model *m = r->model;
  const BoundaryData *data = r->scheme->boundary;
  const char *curved = caution_for(r->scheme, CAUTION_CURVED), *faceted = caution_for(r->scheme, CAUTION_FACETED);
  if (m->info.dim != 2 || r->scheme->expansion.traces.count < 2 || !(curved || faceted)) return;

  const double *hinged =
      faces_where(m, RDA_OUTER_FACES, both(m->algebra, data[0].essential, negated(m->algebra, data[1].essential)));
  const Bending bending = bending_of(m, hinged);
  if (curved && (bending.has_curves || bending.has_facets))
    warn(m->context, NOTE_OPERATOR_MEANING, r->at, "%s", curved);
  if (faceted && bending.has_facets) pass_on_caution(r, faceted);
  if (bending.has_facets || traits(r->scheme->problem->setting.family[0])->is_conforming) return;

  const Corner corner = worst_hinged_corner(
      m, hinged,
      faces_where(m, RDA_OUTER_FACES, both(m->algebra, negated(m->algebra, data[0].essential), data[1].essential)));
  if (corner.error > STIFF_CORNER)
    pass_on_caution(r, format(m->context, "near %s, %s. The error may be some %.0f %%", place_text(m, corner.point),
                              library_text(r->ev, "_for_blunt_corners"), 100 * corner.error));
}

static void review_sliding(const Review *r) {
  const char *text = caution_for(r->scheme, CAUTION_SLIDING);
  for (int k = 0; k < r->scheme->expansion.traces.count; k++) {
    const BoundaryData *data = &r->scheme->boundary[k];
    if (!data->partial.items || data->value.size != r->model->info.dim) continue;
    if (review_rollers(r->model, r->ev, data->essential, &data->partial, r->at) && text) pass_on_caution(r, text);
  }
}

void review_boundary(Model *m, Evaluator *ev, const Scheme *scheme, Location at) {
  const Review r = {m, ev, scheme, at};
  refuse_unnamed_sides(&r);
  warn_of_fading_stiffness(&r);
  warn_of_skew_parts(&r);
  if (scheme->problem->exact[0].items) return;
  remark_on_walls(&r);
  refuse_unheld_faces(&r);
  warn_of_hinges(&r);
  review_sliding(&r);
  if (scheme->expansion.traces.count) warn_of_thin_barriers(m, scheme->expansion.traces.items[0].stiffness, at);
}

static bool is_positive_at_zero(const Model *m, Expr *stiffness) {
  Probe probe = {.algebra = m->algebra, .variables = m->variables, .has_zero_fields = true};
  for (int axis = 0; axis < 3; axis++) probe.point[axis] = (m->info.low[axis] + m->info.high[axis]) / 2;
  return probe_value(&probe, stiffness) > 0;
}

void warn_of_changing_sign(Model *m, const Scheme *scheme, Location at) {
  Algebra *a = m->algebra;
  for (int k = 0; k < scheme->expansion.traces.count; k++) {
    Expr *stiffness = scheme->expansion.traces.items[k].stiffness, *zero = expr_constant(a, 0);
    if (expr_degree_in(a, stiffness, &scheme->problem->solved) == 0 ||
        stiffness->uses & (USES(LEAF_RATE) | USES_FACE | USES_COMPLEX))
      continue;
    stiffness = measured(m, stiffness);
    double sizes[2];
    integrate(m, "signs", RDA_CELLS,
              (Expr *[]){expr_call(a, FN_LESS, stiffness, zero), expr_call(a, FN_LESS, zero, stiffness)}, 2, sizes);
    const double negative = sizes[0], positive = sizes[1];
    if (negative == 0 || (positive == 0 && !is_positive_at_zero(m, stiffness))) continue;
    warn(m->context, WARN_CHANGED_SIGN, at,
         "at the solution that was found, this coefficient has the other sign in %.3g %% of the domain, so the "
         "solution may be false; refine the mesh, or start nearer to the true one with 'set'",
         100 * (positive > 0 ? fmin(negative, positive) : negative) / m->info.measure);
    return;
  }
}
