#include "output/samples.h"

#include "assembly/sampler.h"

typedef struct {
  RdaSamples *samples;
  Sampler sampler;
  int divisions, cell;
  int *numbers; /* of the lattice points of the piece at hand, or -1 */
  double *points;
  int count;
} Cutter;

static bool is_spatial(const RdaQuantity *q) { return q->rows > 1 && q->rows <= 3 && q->columns <= 3; }

int quantity_width(const RdaQuantity *q) { return !is_spatial(q) ? q->rows * q->columns : q->columns == 1 ? 3 : 9; }

double quantity_component(const RdaQuantity *q, const double *point, int component) {
  const double *values = point + 3 + q->first;
  if (!is_spatial(q)) return values[component];
  const int row = q->columns == 1 ? component : component / 3, column = q->columns == 1 ? 0 : component % 3;
  return row < q->rows && column < q->columns ? values[row * q->columns + column] : 0;
}

bool samples_add_points(RdaSamples *s, Sampler *sampler, int cell, RdaError *error) {
  const Quadrature *q = &sampler->q;
  if (!sampler_run(sampler, cell, -1, error)) return false;
  for (int i = 0; i < q->count; i++) {
    reals_push(&s->points, (const double[]){q->x[0][i], q->x[1][i], q->x[2][i] + s->mesh->plane}, 3);
    for (int r = 0; r < s->stride - 3; r++) reals_push(&s->points, sampler_output(sampler, r) + i, 1);
  }
  return !(s->points.failed || s->simplices.failed || sample_count(s) > INT32_MAX / 2) || FAIL_MEMORY(error);
}

/* The lattice of a simplex is the part of the cube's where x >= y >= z, which the cube's cuts respect. */
static bool lattice_point(const Cutter *c, int piece, const int at[3], double point[3]) {
  const RdaMesh *mesh = c->samples->mesh;
  const Cell *cell = &mesh->cells[c->cell];
  const double n = c->divisions;
  double reference[3] = {at[0] / n, at[1] / n, at[2] / n}, tangents[3][3];
  if (cell->shape == RDA_POLYGON || cell_is_simplex(cell)) {
    if (at[0] < at[1] || at[1] < at[2]) return false;
    reference[0] = at[1] < n ? (at[0] - at[1]) / (n - at[1]) : 0;
    reference[1] = at[2] < n ? (at[1] - at[2]) / (n - at[2]) : 0;
  }
  if (cell->shape != RDA_POLYGON) {
    cell_map(mesh, cell, reference, point, tangents);
    return true;
  }
  memset(point, 0, 3 * sizeof *point);
  add_scaled3(point, (n - at[0]) / n, mesh->nodes[cell->nodes[piece]]);
  add_scaled3(point, (at[0] - at[1]) / n, mesh->nodes[cell->nodes[(piece + 1) % cell->node_count]]);
  add_scaled3(point, at[1] / n, cell->centre);
  return true;
}

static void add_simplex(Cutter *c, const int corners[4], int first_point) {
  const int dim = c->samples->dim;
  if (ints_include(corners, dim + 1, -1)) return;
  const double volume = simplex_determinant(dim, c->points, corners);
  if (fabs(volume) < 1e-10 * c->samples->mesh->cells[c->cell].measure) return; /* on a collapsed side */
  for (int k = 0; k <= dim; k++)
    ints_push(&c->samples->simplices, first_point + corners[volume < 0 && k < 2 ? 1 - k : k]);
  ints_push(&c->samples->simplices, c->cell);
}

static bool cut_piece(Cutter *c, int piece, RdaError *error) {
  static const int paths[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
  RdaSamples *s = c->samples;
  const int n = c->divisions + 1, stride[3] = {1, n, n * n}, total = n * stride[s->dim - 1],
            first_point = (int)sample_count(s);
  c->count = 0;
  for (int i = 0; i < total; i++)
    c->numbers[i] =
        lattice_point(c, piece, (const int[3]){i % n, i / n % n, i / stride[2]}, c->points + 3 * (size_t)c->count)
            ? c->count++
            : -1;
  for (int i = 0; i < total; i++)
    for (int path = 0; path < (s->dim == 2 ? 2 : 6) && i % n < n - 1 && i / n % n < n - 1 && i / stride[2] < n - 1;
         path++) {
      int corners[4] = {c->numbers[i]};
      for (int k = 0, at = i; k < s->dim; k++) corners[k + 1] = c->numbers[at += stride[paths[path][k]]];
      add_simplex(c, corners, first_point);
    }
  quadrature_at_points(&c->sampler.q, c->points, c->count);
  return samples_add_points(s, &c->sampler, c->cell, error);
}

/* A curved cell may bulge beyond its vertices. */
static bool is_near_slice(const RdaMesh *mesh, const Cell *cell, const RdaView *view) {
  const double margin = (cell->map ? 0.25 : 1e-3) * cell->diameter + 1e-6 * mesh->info.diameter;
  bool is_below = false, is_above = false;
  for (int k = 0; k < cell->node_count; k++) {
    const double height = mesh->nodes[cell->nodes[k]][view->slice_axis] - view->slice_at;
    is_below |= height < margin;
    is_above |= height > -margin;
  }
  return is_below && is_above;
}

static bool cut_cells(RdaSamples *s, const RdaIntegrand *integrand, int divisions, IndexRange cells,
                      const RdaView *slice, RdaError *error) {
  const int lattice = (divisions + 1) * (divisions + 1) * (s->dim == 3 ? divisions + 1 : 1);
  SCOPED_POOL(pool);
  Cutter c = {.samples = s,
              .divisions = divisions,
              .numbers = TAKE(&pool, int, lattice),
              .points = TAKE(&pool, double, 3 * lattice)};
  bool ok = sampler_init(&c.sampler, s->mesh, integrand, lattice, &pool) || FAIL_MEMORY(error);
  for (c.cell = cells.first; ok && c.cell < cells.end; c.cell++) {
    const Cell *cell = &s->mesh->cells[c.cell];
    if (slice && !is_near_slice(s->mesh, cell, slice)) continue;
    for (int piece = 0; ok && piece < rda_piece_count(s->mesh, c.cell, -1); piece++) ok = cut_piece(&c, piece, error);
  }
  return ok;
}

static RdaSamples *create(const RdaMesh *mesh, const RdaIntegrand *integrand, int divisions, IndexRange cells,
                          const RdaView *slice, RdaError *error) {
  RdaSamples *s = malloc(sizeof *s);
  if (s) *s = (RdaSamples){.mesh = mesh, .dim = mesh->dim, .stride = 3 + integrand->output_count};
  if ((s || FAIL_MEMORY(error)) && cut_cells(s, integrand, imax(1, imin(divisions, 64)), cells, slice, error)) return s;
  rda_samples_free(s);
  return NULL;
}

RdaSamples *rda_samples_create(const RdaMesh *mesh, const RdaIntegrand *integrand, int divisions, bool all_cells,
                               RdaError *error) {
  const IndexRange all = {0, mesh->cell_count}, own = {mesh->first_owned, mesh->end_owned};
  return create(mesh, integrand, divisions, all_cells ? all : own, NULL, error);
}

RdaSamples *rda_samples_of_view(const RdaMesh *mesh, const RdaIntegrand *integrand, int divisions, const RdaView *view,
                                RdaError *error) {
  return create(mesh, integrand, divisions, (IndexRange){0, mesh->cell_count}, mesh->dim == 3 ? view : NULL, error);
}

void rda_samples_free(RdaSamples *samples) {
  if (!samples) return;
  free(samples->points.items);
  free(samples->simplices.items);
  free(samples->edges.items);
  free(samples);
}
