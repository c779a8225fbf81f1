/* Continuous vectors are not dense among those with a curl and a divergence, unless the whole vector is given at the
 * corner. So they converge, but to another field, as M. Costabel has shown. */
#include "diagnose/checks.h"

#include "algebra/prove.h"
#include "model/measure.h"

/* It has a stiffness against stretching, and none against a shear without rotation. */
static bool is_curl_and_div(const Symbol *s, int f) {
  Algebra *a = &s->ev->algebra;
  Expr *across = symbol_weight(s, f, 0, 1, 0, 1);
  return symbol_test_order(s, f) == 1 && !expr_is(across, 0) && !expr_is(symbol_weight(s, f, 0, 0, 0, 0), 0) &&
         expr_equal(a, across, expr_scale(a, -1, symbol_weight(s, f, 0, 1, 1, 0)));
}

static const double *dirichlet_faces(const Discrete *d, int f) {
  Algebra *a = d->model->algebra;
  Expr *where = expr_constant(a, 0);
  for (int i = 0; i < d->equation.dirichlet.count; i++)
    if (d->equation.dirichlet.items[i].unknown == f) where = expr_add(a, where, d->equation.dirichlet.items[i].where);
  return faces_where(d->model, RDA_OUTER_FACES, where);
}

/* NULL, or the place of a re-entrant corner beside a face where the vector is not held whole. */
static const char *loose_corner(const Discrete *d, int f) {
  Model *m = d->model;
  const Corners corners = find_corners(m, NULL);
  const double *held = corners.count ? dirichlet_faces(d, f) : NULL;
  for (int i = 0; held && i < m->info.face_count; i++) {
    const RdaFaceInfo face = rda_mesh_face(m->mesh, i);
    if (face.cells[1] < 0 && held[i] == 0 && touches_corner(&corners, face.cells[0]))
      return place_text(m, corners.count == 1 ? corners.example : face.centre);
  }
  return NULL;
}

void review_curl_and_div(const Discrete *d) {
  Context *c = d->model->context;
  const Equation *e = &d->equation;
  for (int f = 0; f < d->target_count; f++) {
    const Unknown *u = e->unknowns[f];
    if (e->scheme || !u->rank || !traits(u->family)->is_continuous) continue;
    const Symbol symbol = own_symbol(d);
    const char *place = is_curl_and_div(&symbol, f) ? loose_corner(d, f) : NULL;
    if (!place) continue;

    const char *text =
        format(c,
               "a sum of curl and div converges to another field "
               "than Maxwell's, however fine the mesh. Leave out the term in div, and give '%s' the space "
               "edge with 'boundary cross(%s, n) = ...'",
               u->name, u->name);
    if (!u->is_chosen) {
      warn_of_corner(d->model, e->written_at, place, text);
      continue;
    }
    d->model->ranks->all_failed = true;
    fail(c, e->written_at, "%s; or name the space lagrange, to solve this as it stands",
         corner_text(d->model, place, text));
  }
}
