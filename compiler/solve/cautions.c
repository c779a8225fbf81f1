/* With an exact solution the errors speak for themselves, so most of this is said only without one. */
#include "solve/cautions.h"

#include "forms/holds.h"
#include "model/measure.h"
#include "model/spaces.h"
#include "solve/edges.h"

#include <math.h>

/* Angles between normals. Faces that meet at one between the first two may be facets of a curve. */
static const double LEAST_KINK = 0.2 * M_PI / 180, MOST_KINK = 35 * M_PI / 180, LEAST_BEND = 1e-6;
enum { LEAST_FACETS = 3 };

typedef struct {
  Model *model;
  const Scheme *scheme;
  Location at;
} Review;

/* NULL if no outer face meets the condition. */
static const char *place_where(Model *m, Expr *condition) {
  const double *faces = expr_is(condition, 0) ? NULL : faces_where(m, RDA_OUTER_FACES, condition);
  for (int f = 0; faces && f < m->info.face_count; f++)
    if (faces[f] != 0) return place_text(m, rda_mesh_face(m->mesh, f).centre);
  return NULL;
}

static Expr *both(Algebra *a, Expr *x, Expr *y) { return expr_multiply(a, x, y); }
static Expr *negated(Algebra *a, Expr *x) { return expr_subtract(a, expr_constant(a, 1), x); }

/* An equation takes a value on such a face only if its coefficient falls more slowly than the distance. */
static void warn_of_fading_stiffness(const Review *r) {
  for (int k = 0; k < r->scheme->expansion.traces.count; k++) {
    const char *place = place_where(r->model, condition_is_doubtful(r->model->algebra, r->scheme, k));
    if (!place) continue;
    complain(
        r->model->context, SEVERITY_WARNING, r->at,
        "the coefficient falls to zero on the boundary, as near %s, where there is an essential condition. %s", place,
        trace_is_held(&r->scheme->expansion.traces.items[k])
            ? "If it does so linearly or faster, as on an axis, that spoils the solution; give those faces the "
              "natural condition"
            : "This space does not impose it there; give those faces the natural condition, or use lagrange or edge");
    return;
  }
}

static void remark_on_defaults(const Review *r) {
  Algebra *a = r->model->algebra;
  const Expansion *x = &r->scheme->expansion;
  Expr *bare = expr_constant(a, x->power > 0);
  for (int k = 0; k < x->traces.count; k++) bare = both(a, bare, negated(a, r->scheme->boundary[k].given));
  const char *place = bare->kind == EXPR_CONSTANT ? NULL : place_where(r->model, bare);
  if (place)
    complain(a->context, SEVERITY_REMARK, r->at,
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

static void warn_of_unheld_faces(const Review *r) {
  Algebra *a = r->model->algebra;
  const char *text = caution_for(r->scheme, CAUTION_UNHELD);
  Expr *unheld = expr_constant(a, text != NULL);
  for (int k = 0; k < r->scheme->expansion.traces.count; k++) {
    const BoundaryData *data = &r->scheme->boundary[k];
    unheld =
        both(a, unheld, both(a, negated(a, data->essential), expr_call(a, FN_EQUAL, data->robin, expr_constant(a, 0))));
  }
  const char *place = place_where(r->model, measured(r->model, integrand_on(a, RDA_OUTER_FACES, unheld)));
  if (place) complain(a->context, SEVERITY_WARNING, r->at, "near %s, %s", place, text);
}

static double angle_between(const double n[3], const double other[3]) {
  return fabs(atan2(n[0] * other[1] - n[1] * other[0], n[0] * other[0] + n[1] * other[1]));
}

typedef struct {
  bool has_curves, has_facets;
} Bending;

/* A facet is a straight face with a slight kink at both ends. */
static Bending bending_of(Model *m, const double *faces) {
  const int bound = vertex_bound(m);
  double(*normals)[3] = allocate(m->scratch, (size_t)bound, sizeof *normals);
  bool *is_kinked = NEW(m->scratch, bool, bound);
  for (int f = 0; f < m->info.face_count; f++)
    for (int k = 0; faces[f] != 0 && k < 2; k++) {
      const RdaFaceEnd end = rda_mesh_face_end(m->mesh, f, k);
      const double kink = angle_between(end.normal, normals[end.vertex]); /* 0 for the first face at a vertex */
      is_kinked[end.vertex] = kink > LEAST_KINK && kink < MOST_KINK;
      for (int axis = 0; axis < 2; axis++) normals[end.vertex][axis] = end.normal[axis];
    }

  Bending bending = {0};
  int facets = 0;
  for (int f = 0; f < m->info.face_count; f++) {
    if (faces[f] == 0) continue;
    const RdaFaceEnd from = rda_mesh_face_end(m->mesh, f, 0), to = rda_mesh_face_end(m->mesh, f, 1);
    if (angle_between(from.normal, to.normal) > LEAST_BEND) bending.has_curves = true;
    else facets += is_kinked[from.vertex] && is_kinked[to.vertex];
  }
  bending.has_facets = facets >= LEAST_FACETS;
  return bending;
}

static void warn_of_hinged_curves(const Review *r) {
  Model *m = r->model;
  const BoundaryData *data = r->scheme->boundary;
  const char *curved = caution_for(r->scheme, CAUTION_CURVED), *faceted = caution_for(r->scheme, CAUTION_FACETED);
  if (m->info.dim != 2 || r->scheme->expansion.traces.count < 2 || !(curved || faceted)) return;

  const Bending bending = bending_of(
      m, faces_where(m, RDA_OUTER_FACES, both(m->algebra, data[0].essential, negated(m->algebra, data[1].essential))));
  if (curved && (bending.has_curves || bending.has_facets)) complain(m->context, SEVERITY_NOTE, r->at, "%s", curved);
  if (faceted && bending.has_facets) complain(m->context, SEVERITY_WARNING, r->at, "%s", faceted);
}

void review_boundary(Model *m, const Scheme *scheme, Location at) {
  const Review r = {m, scheme, at};
  warn_of_fading_stiffness(&r);
  if (scheme->problem->exact[0].items) return;
  remark_on_defaults(&r);
  warn_of_unheld_faces(&r);
  warn_of_hinged_curves(&r);
}

void warn_of_changing_sign(Model *m, const Scheme *scheme, Location at) {
  Algebra *a = m->algebra;
  for (int k = 0; k < scheme->expansion.traces.count; k++) {
    Expr *stiffness = scheme->expansion.traces.items[k].stiffness, *zero = expr_constant(a, 0);
    if (expr_degree_in(a, stiffness, &scheme->problem->solved) == 0 || stiffness->uses & (USES(LEAF_RATE) | USES_FACE))
      continue;
    stiffness = measured(m, stiffness);
    double sizes[2];
    integrate(m, "signs", RDA_CELLS,
              (Expr *[]){expr_call(a, FN_LESS, stiffness, zero), expr_call(a, FN_LESS, zero, stiffness)}, 2, sizes);
    if (sizes[0] == 0 || sizes[1] == 0) continue;
    complain(m->context, SEVERITY_WARNING, at,
             "at the solution that was found, this coefficient has the other sign in %.2g %% of the domain, so the "
             "solution may be false; refine the mesh, or start nearer to the true one with 'set'",
             100 * fmin(sizes[0], sizes[1]) / m->info.measure);
    return;
  }
}
