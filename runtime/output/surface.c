/* Samples the boundary of a solid. Each face is a lattice on a square, which is collapsed for a triangle. */
#include "assembly/sampler.h"
#include "mesh/places.h"
#include "output/samples.h"

static const double CREASE = 0.85; /* the cosine between normals, under which the surface has one */

/* One side of a face's lattice. */
typedef struct {
  int ends[2]; /* vertices, rising */
  int first, stride;
  double normal[3]; /* at its middle */
} Border;

typedef struct {
  RdaSamples *samples;
  Sampler sampler;
  int divisions;
  Border *borders;
  size_t border_count;
} Mapper;

static bool add_points(Mapper *m, Site site, RdaError *error) {
  RdaSamples *s = m->samples;
  Quadrature *q = &m->sampler.q;
  const int n = m->divisions;
  for (q->count = 0; q->count < (n + 1) * (n + 1); q->count++) {
    const int column = q->count % (n + 1), row = q->count / (n + 1);
    double point[3], normal[3];
    site_point(s->mesh, site, (const double[3]){(double)column / n, (double)row / n}, point, normal);
    for (int a = 0; a < 3; a++) q->x[a][q->count] = point[a];
  }
  quadrature_pad(q);
  return samples_add_points(s, &m->sampler, site.cell, error);
}

static void add_triangles(const Mapper *m, int first, int cell) {
  const int side = m->divisions + 1;
  for (int k = 0; k < m->divisions * m->divisions; k++) {
    const int corner = first + k / m->divisions * side + k % m->divisions;
    const int both[8] = {corner, corner + 1, corner + side + 1, cell, corner, corner + side + 1, corner + side, cell};
    for (int i = 0; i < 8; i++) ints_push(&m->samples->simplices, both[i]);
  }
}

static int vertex_at(const RdaMesh *mesh, const Face *face, const double at[3]) {
  const Cell *cell = &mesh->cells[face->cells[0]];
  const int across = face->side / 2;
  return cell->nodes[shape_corner(cell->shape, face->side % 2 << across | (int)at[0] << (across + 1) % 3 |
                                                   (int)at[1] << (across + 2) % 3)];
}

static void add_borders(Mapper *m, Site site, int first) {
  const RdaMesh *mesh = m->samples->mesh;
  const int strides[2] = {1, m->divisions + 1};
  for (int k = 0; k < 4; k++) {
    const int along = k / 2, end = k % 2;
    double at[3] = {end, end}, point[3];
    Border border = {.first = first + end * m->divisions * strides[!along], .stride = strides[along]};
    at[along] = 0.5;
    site_point(mesh, site, at, point, border.normal);
    for (int i = 0; i < 2; i++) {
      at[along] = i;
      border.ends[i] = vertex_at(mesh, &mesh->faces[site.face], at);
    }
    ints_sort(border.ends, 2);
    if (border.ends[0] != border.ends[1]) m->borders[m->border_count++] = border;
  }
}

static int by_ends(const void *x, const void *y) {
  const Border *p = x, *q = y;
  return p->ends[0] != q->ends[0] ? p->ends[0] - q->ends[0] : p->ends[1] - q->ends[1];
}

static void add_edges(const Mapper *m) {
  qsort(m->borders, m->border_count, sizeof *m->borders, by_ends);
  for (const Border *b = m->borders, *last = b + m->border_count, *next = b; b < last; b = next) {
    while (next < last && by_ends(b, next) == 0) next++;
    const bool is_crease = next != b + 2 || dot3(b[0].normal, b[1].normal) < CREASE;
    for (int k = 0; k < 3 * m->divisions; k++)
      ints_push(&m->samples->edges, k % 3 == 2 ? is_crease : b->first + (k / 3 + k % 3) * b->stride);
  }
}

static bool map_faces(Mapper *m, const RdaIntegrand *integrand, RdaError *error) {
  SCOPED_POOL(pool);
  RdaSamples *s = m->samples;
  size_t count = 0;
  for (int f = 0; f < s->mesh->face_count; f++) count += face_is_on_surface(&s->mesh->faces[f]);
  m->borders = TAKE(&pool, Border, 4 * count);
  if (!m->borders || !sampler_init(&m->sampler, s->mesh, integrand, (m->divisions + 1) * (m->divisions + 1), &pool))
    return FAIL_MEMORY(error);

  for (int f = 0; f < s->mesh->face_count; f++) {
    if (!face_is_on_surface(&s->mesh->faces[f])) continue;
    const Site site = {s->mesh->faces[f].cells[0], f, 0};
    const int first = (int)sample_count(s);
    if (!add_points(m, site, error)) return false;
    add_triangles(m, first, site.cell);
    add_borders(m, site, first);
  }
  add_edges(m);
  return !(s->simplices.failed || s->edges.failed) || FAIL_MEMORY(error);
}

RdaSamples *rda_samples_of_surface(const RdaMesh *mesh, const RdaIntegrand *integrand, int divisions, RdaError *error) {
  enum { MOST_DIVISIONS = 64 };
  RdaSamples *s = malloc(sizeof *s);
  if (s) *s = (RdaSamples){.mesh = mesh, .dim = 2, .stride = 3 + integrand->output_count, .is_surface = true};
  Mapper m = {.samples = s, .divisions = imax(1, imin(divisions, MOST_DIVISIONS))};
  if ((s || FAIL_MEMORY(error)) && (mesh->dim == 3 || FAIL(error, RDA_INVALID, "only a solid has a surface")) &&
      map_faces(&m, integrand, error))
    return s;
  rda_samples_free(s);
  return NULL;
}
