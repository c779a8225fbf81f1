/* Cuts a line where it crosses the faces of a mesh. A cut too many does no harm, so faces are taken a little large. */
#include "mesh/locator.h"
#include "mesh/places.h"

static const double TRACE = 1e-6;     /* of a face */
static const double SAME_CUT = 1e-11; /* of the line */
static const double PARALLEL = 1e-7;  /* the sine between the line and a face */
static const double GRAZING = 0.2;    /* the same: a line along a curved wall dips in and out of the cells */

typedef struct {
  double share;
  double is_way_out; /* it passes squarely through the boundary */
} Cut;

typedef struct {
  const RdaMesh *mesh;
  double start[3], span[3];
  RealList cuts;
} Line;

/* Where the line meets a plane: by the steps along that, and its own share. */
typedef struct {
  double steps[2], share, sine;
} Meeting;

static bool meet_plane(const Line *l, const double origin[3], double tangents[2][3], Meeting *m) {
  double normal[3], offset[3], turn[3];
  cross3(normal, tangents[0], tangents[1]);
  subtract3(offset, origin, l->start);
  cross3(turn, offset, l->span);
  const double rate = dot3(normal, l->span);
  if (!(fabs(rate) > PARALLEL * norm3(normal) * norm3(l->span))) return false;
  *m = (Meeting){{dot3(turn, tangents[1]) / rate, -dot3(turn, tangents[0]) / rate},
                 dot3(normal, offset) / rate,
                 fabs(rate) / (norm3(normal) * norm3(l->span))};
  return true;
}

static void add_cut(Line *l, const Face *face, const Meeting *m) {
  if (m->share > SAME_CUT && m->share < 1 - SAME_CUT)
    reals_push(&l->cuts, (const double[]){m->share, face->cells[1] < 0 && m->sine > GRAZING}, 2);
}

/* A fan of triangles. In 2D a face is an upright strip. */
static void cross_flat_face(Line *l, const Face *face) {
  const RdaMesh *mesh = l->mesh;
  const double *origin = mesh->nodes[face->nodes[0]];
  for (int k = 1; k < imax(2, face->node_count - 1); k++) {
    double tangents[2][3] = {[1] = {0, 0, 1}};
    for (int a = 0; a < mesh->dim - 1; a++) subtract3(tangents[a], mesh->nodes[face->nodes[k + a]], origin);
    Meeting m;
    if (meet_plane(l, origin, tangents, &m) && fmin(m.steps[0], m.steps[1]) >= -TRACE &&
        m.steps[0] + m.steps[1] <= 1 + TRACE)
      add_cut(l, face, &m);
  }
}

/* Newton's method, from a place on the face. */
static void cross_curved_face(Line *l, Site site, double at[3]) {
  enum { MOST_STEPS = 16 };
  static const double DIFFERENCE = 1e-5, SETTLED = 1e-8, ASTRAY = 1;
  const int dim = site_dim(l->mesh, site);
  for (int step = 0; step < MOST_STEPS; step++) {
    double point[3], normal[3], tangents[2][3] = {[1] = {0, 0, 1}};
    site_point(l->mesh, site, at, point, normal);
    for (int a = 0; a < dim; a++) {
      double beside[3];
      site_point(l->mesh, site, (const double[3]){at[0] + DIFFERENCE * !a, at[1] + DIFFERENCE * a}, beside, normal);
      for (int k = 0; k < 3; k++) tangents[a][k] = (beside[k] - point[k]) / DIFFERENCE;
    }
    Meeting m;
    if (!meet_plane(l, point, tangents, &m)) return;
    for (int a = 0; a < dim; a++) at[a] += m.steps[a];

    const double outside = fmax(fabs(at[0] - 0.5), dim == 2 ? fabs(at[1] - 0.5) : 0) - 0.5;
    const bool is_settled = hypot(m.steps[0], m.steps[1]) < SETTLED;
    if (is_settled && outside <= TRACE) add_cut(l, &l->mesh->faces[site.face], &m);
    if (is_settled || outside > ASTRAY) return;
  }
}

static bool passes_near(const Line *l, const Face *face) {
  double offset[3];
  subtract3(offset, face->centre, l->start);
  add_scaled3(offset, -fmax(0, fmin(1, dot3(offset, l->span) / dot3(l->span, l->span))), l->span);
  return norm3(offset) <= face->diameter;
}

static void cross_face(Line *l, int number) {
  enum { STARTS = 3 }; /* along each axis, as a curved face may be crossed twice */
  const Face *face = &l->mesh->faces[number];
  const Cell *cell = &l->mesh->cells[face->cells[0]];
  if (!passes_near(l, face)) return;
  if (!cell->map && (cell->affine || face->node_count < 4)) {
    cross_flat_face(l, face);
    return;
  }
  for (int row = 0; row < (l->mesh->dim == 3 ? STARTS : 1); row++)
    for (int column = 0; column < STARTS; column++)
      cross_curved_face(l, (Site){face->cells[0], number, 0},
                        (double[3]){(column + 0.5) / STARTS, (row + 0.5) / STARTS});
}

static int by_share(const void *x, const void *y) {
  const Cut *p = x, *q = y;
  return (p->share > q->share) - (p->share < q->share);
}

/* Returns how many are left. */
static int merge_cuts(Cut *cuts, size_t count) {
  qsort(cuts, count, sizeof *cuts, by_share);
  int last = 0;
  for (size_t i = 1; i < count; i++) {
    if (cuts[i].share - cuts[last].share >= SAME_CUT / 2) cuts[++last] = cuts[i];
    else cuts[last].is_way_out += cuts[i].is_way_out;
  }
  return last + 1;
}

static bool is_outside(const Line *l, const Locator *locator, double share) {
  double point[3];
  copy3(point, l->start);
  add_scaled3(point, share, l->span);
  return !cell_holds(l->mesh, locator_find(locator, point, -1), point);
}

RdaStretch *rda_mesh_stretches(const RdaMesh *mesh, const double from[3], const double to[3], int *count,
                               RdaError *error) {
  Line l = {.mesh = mesh};
  copy3(l.start, from);
  subtract3(l.span, to, from);
  reals_push(&l.cuts, (const double[]){0, false, 1, false}, 4);
  for (int f = 0; f < mesh->face_count; f++) cross_face(&l, f);

  SCOPED_POOL(pool);
  const Locator *locator = locator_create(mesh, &pool);
  Cut *cuts = (Cut *)l.cuts.items;
  *count = locator && !l.cuts.failed ? merge_cuts(cuts, l.cuts.count / 2) - 1 : 0;
  RdaStretch *stretches = *count > 0 ? calloc((size_t)*count, sizeof *stretches) : NULL;
  for (int i = 0; stretches && i < *count; i++)
    stretches[i] = (RdaStretch){cuts[i].share, cuts[i + 1].share,
                                cuts[i].is_way_out + cuts[i + 1].is_way_out > 0 &&
                                    is_outside(&l, locator, (cuts[i].share + cuts[i + 1].share) / 2)};
  if (!stretches) error_set(error, RDA_NO_MEMORY, "out of memory");
  free(l.cuts.items);
  return stretches;
}
