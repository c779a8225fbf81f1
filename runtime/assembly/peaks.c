/* Finds a maximum. A lattice shows which cells may hold it, and in each of those a pattern of points closes in on it.
 */
#include "assembly/loop.h"
#include "cluster/cluster.h"
#include "mesh/places.h"

enum { LEAST_SIDE = 5, MOST_SIDE = 12, PATTERN_SIDE = 5, MOST_MOVES = 200 };
static const double HIDDEN_RISE = 0.5;   /* of the range on a lattice: what a peak between its points may add */
static const double FINEST_REACH = 1e-8; /* a smooth peak is flat to round-off within it */

/* The best that a search has seen. */
typedef struct {
  RdaPeak peak;
  double at[3], least;
  Site site;
} Sighting;

struct Job {
  const RdaMesh *mesh;
  bool on_faces;
  int side;         /* of the lattice */
  double threshold; /* the best on any lattice; -INFINITY while those are looked at */
  Sighting *cells;
};

static int point_count(int side, int dim) { return side * (dim > 1 ? side : 1) * (dim > 2 ? side : 1); }

static void pattern_point(const double middle[3], double reach, int side, int dim, int number, double at[3]) {
  for (int a = 0; a < 3; a++, number /= side)
    at[a] = a < dim ? fmax(0, fmin(1, middle[a] + reach * (2.0 * (number % side) / (side - 1) - 1))) : 0;
}

/* Looks at side^dim points within `reach` of the middle. */
static bool look(Sampler *s, Site site, const double middle[3], double reach, int side, Sighting *best,
                 RdaError *error) {
  Quadrature *q = &s->q;
  const int dim = site_dim(q->mesh, site);
  double at[3], point[3], normal[3];
  for (q->count = 0; q->count < point_count(side, dim); q->count++) {
    pattern_point(middle, reach, side, dim, q->count, at);
    site_point(q->mesh, site, at, point, normal);
    for (int a = 0; a < 3; a++) {
      q->x[a][q->count] = point[a];
      q->normal[a][q->count] = normal[a];
    }
  }
  quadrature_pad(q);
  if (!sampler_run(s, site.cell, site.face, error)) return false;

  for (int i = 0; i < q->count; i++) {
    const double value = sampler_output(s, 0)[i];
    if (sampler_output(s, 1)[i] == 0) continue;
    best->least = fmin(best->least, value);
    if (value <= best->peak.value) continue;
    best->peak = (RdaPeak){value, {q->x[0][i], q->x[1][i], q->x[2][i]}};
    best->site = site;
    pattern_point(middle, reach, side, dim, i, best->at);
  }
  return true;
}

/* The pattern keeps its size while it moves by all of it, as along a ridge. */
static bool climb(Sampler *s, double reach, Sighting *best, RdaError *error) {
  for (int move = 0; move < MOST_MOVES && reach > FINEST_REACH; move++) {
    const Sighting before = *best;
    if (!look(s, best->site, before.at, reach, PATTERN_SIDE, best, error)) return false;
    double way = 0;
    for (int a = 0; a < 3; a++) way = fmax(way, fabs(best->at[a] - before.at[a]));
    if (way < 0.9 * reach) reach /= 2;
  }
  return true;
}

static bool may_hold_it(const Job *job, const Sighting *s) {
  return s->peak.value > s->least && s->peak.value + HIDDEN_RISE * (s->peak.value - s->least) >= job->threshold;
}

static bool search_site(const Job *job, Sampler *s, Site site, Sighting *of_cell, RdaError *error) {
  Sighting own = {.peak.value = -INFINITY, .least = INFINITY};
  if (!look(s, site, (const double[]){0.5, 0.5, 0.5}, 0.5, job->side, &own, error)) return false;
  of_cell->least = fmin(of_cell->least, own.least);
  if (isfinite(job->threshold) && may_hold_it(job, &own) && !climb(s, 1.0 / (job->side - 1), &own, error)) return false;
  if (own.peak.value > of_cell->peak.value) of_cell->peak = own.peak;
  return true;
}

static bool search_cell(const Job *job, Worker *worker, int c, RdaError *error) {
  const Cell *cell = &job->mesh->cells[c];
  Sighting *best = &job->cells[c];
  if (isfinite(job->threshold) && !may_hold_it(job, best)) return true;
  const int count = job->on_faces ? cell->face_count : site_part_count(job->mesh, (Site){c, -1, 0});
  for (int k = 0; k < count; k++) {
    const Site site = job->on_faces ? (Site){c, cell->faces[k], 0} : (Site){c, -1, k};
    if (job->on_faces && job->mesh->faces[site.face].cells[0] != c) continue;
    if (!search_site(job, &worker->samplers[RDA_CELLS], site, best, error)) return false;
  }
  return true;
}

/* Of equal ones, that in the cell which came first in the input, whatever the ranks. */
static RdaPeak highest(const Job *job) {
  const RdaMesh *mesh = job->mesh;
  RdaPeak peak = {-INFINITY, {0}};
  for (int c = mesh->first_owned; c < mesh->end_owned; c++) peak.value = fmax(peak.value, job->cells[c].peak.value);
  peak.value = rda_cluster_max(mesh->cluster, peak.value);

  int source = INT32_MAX;
  for (int c = mesh->first_owned; c < mesh->end_owned; c++)
    if (job->cells[c].peak.value == peak.value) source = imin(source, mesh->cells[c].source);
  source = -(int)rda_cluster_max(mesh->cluster, -source);
  for (int c = mesh->first_owned; c < mesh->end_owned; c++)
    if (mesh->cells[c].source == source) copy3(peak.point, job->cells[c].peak.point);
  cluster_sum(mesh->cluster, peak.point, 3);
  return peak;
}

bool rda_maximise(const RdaMesh *mesh, bool on_faces, const RdaIntegrand *integrand, RdaPeak *peak, RdaError *error) {
  Job job = {mesh, on_faces, imax(LEAST_SIDE, imin(MOST_SIDE, integrand->degree / 2 + 1)), -INFINITY,
             malloc((size_t)mesh->cell_count * sizeof(Sighting))};
  const CellLoop loop = {.mesh = mesh,
                         .integrands = {integrand},
                         .least_points = point_count(job.side, mesh->dim),
                         .visit = search_cell,
                         .job = &job};
  bool ok = rda_cluster_agree(mesh->cluster, job.cells || FAIL_MEMORY(error), error) && job.cells;
  for (int c = 0; ok && c < mesh->cell_count; c++)
    job.cells[c] = (Sighting){.peak.value = -INFINITY, .least = INFINITY};
  for (int pass = 0; ok && pass < 2; pass++) {
    ok = cell_loop(&loop, error);
    if (ok) *peak = highest(&job);
    if (ok) job.threshold = peak->value;
  }
  free(job.cells);
  return ok;
}
