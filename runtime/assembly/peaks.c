/* Finds a maximum. A lattice shows which cells may hold it, and each of those is climbed, the best of them to the top.
 * Then the cells around the top are climbed from there, as it may lie in one that it only just reaches into. */
#include "assembly/climbing.h"
#include "assembly/loop.h"
#include "cluster/cluster.h"

enum { LEAST_SIDE = 5, MOST_SIDE = 12, FINALISTS = 64, MOST_CROSSINGS = 20 };
static const double HIDDEN_RISE = 0.5; /* of the range on a lattice: what a peak between its points may add */
static const double TOUCHING = 1e-5;   /* of a cell */
static const double ROUND_OFF = 1e-13;

typedef enum { SURVEY, ASCENT, FINAL, CROSSING } Phase;

struct Job {
  const RdaMesh *mesh;
  bool on_faces;
  int side; /* of the lattice */
  Phase phase;
  RdaPeak top; /* of the phase before */
  Sighting *cells;
  int finalist_count, finalists[FINALISTS]; /* the highest first */
};

static bool may_hold_it(const Job *job, const Sighting *s) {
  return s->peak.value - s->least > ROUND_OFF * fabs(job->top.value) &&
         s->peak.value + HIDDEN_RISE * (s->peak.value - s->least) >= job->top.value;
}

/* Where data have been cut into pieces, the points of those show what the lattice is too coarse for. */
static bool look_at_pieces(Sampler *s, Sighting *best, RdaError *error) {
  const Site site = best->site;
  const int count = sampler_visit_count(s, site.cell, site.face);
  RdaPeak top = best->peak;
  for (int visit = 0; count > 1 && visit < count; visit++) {
    if (!sampler_visit(s, site.cell, site.face, visit, error)) return false;
    for (int i = 0; i < s->q.count; i++)
      if (sampler_output(s, 1)[i] != 0 && sampler_output(s, 0)[i] > top.value)
        top = (RdaPeak){sampler_output(s, 0)[i], .point = {s->q.x[0][i], s->q.x[1][i], s->q.x[2][i]}};
  }
  return top.value == best->peak.value || look_near(s, top.point, best, error);
}

static bool search_site(const Job *job, Sampler *s, Sighting *own, RdaError *error) {
  if (job->phase == CROSSING)
    return look_near(s, job->top.point, own, error) &&
           (distance3(own->peak.point, job->top.point) > TOUCHING * job->mesh->cells[own->site.cell].diameter ||
            isinf(own->peak.value) || climb_to_the_top(s, own, error));
  return look_at_lattice(s, job->side, own, error) && look_at_pieces(s, own, error) &&
         (job->phase == SURVEY || !may_hold_it(job, own) || climb_roughly(s, 1.0 / (job->side - 1), own, error));
}

static void choose_finalists(Job *job) {
  for (int c = job->mesh->first_owned; c < job->mesh->end_owned; c++) {
    if (!may_hold_it(job, &job->cells[c])) continue;
    int place = job->finalist_count;
    for (; place > 0 && job->cells[job->finalists[place - 1]].peak.value < job->cells[c].peak.value; place--)
      if (place < FINALISTS) job->finalists[place] = job->finalists[place - 1];
    if (place < FINALISTS) job->finalists[place] = c;
    job->finalist_count = imin(FINALISTS, job->finalist_count + 1);
  }
}

static bool search_cell(const Job *job, Worker *worker, int c, RdaError *error) {
  const Cell *cell = &job->mesh->cells[c];
  Sighting *best = &job->cells[c];
  if (job->phase == FINAL)
    return !ints_include(job->finalists, job->finalist_count, c) ||
           climb_to_the_top(&worker->samplers[RDA_CELLS], best, error);
  if (job->phase == ASCENT && !may_hold_it(job, best)) return true;
  if (job->phase == CROSSING && distance3(cell->centre, job->top.point) > cell->diameter) return true;
  const int count = job->on_faces ? cell->face_count : rda_piece_count(job->mesh, c, -1);
  for (int k = 0; k < count; k++) {
    const Site site = job->on_faces ? (Site){c, cell->faces[k], 0} : (Site){c, -1, k};
    if (job->on_faces && job->mesh->faces[site.face].cells[0] != c) continue;
    Sighting own = no_sighting(site);
    if (!search_site(job, &worker->samplers[RDA_CELLS], &own, error)) return false;
    own.least = best->least = fmin(best->least, own.least);
    if (own.peak.value > best->peak.value + (job->phase == CROSSING ? ROUND_OFF * fabs(job->top.value) : 0))
      *best = own;
  }
  return true;
}

/* Of equal ones, that in the cell which came first in the input, whatever the ranks. */
static RdaPeak highest(const Job *job) {
  const RdaMesh *mesh = job->mesh;
  RdaPeak peak = {.value = -INFINITY};
  for (int c = mesh->first_owned; c < mesh->end_owned; c++) peak.value = fmax(peak.value, job->cells[c].peak.value);
  peak.value = rda_cluster_max(mesh->cluster, peak.value);

  int source = INT32_MAX;
  for (int c = mesh->first_owned; c < mesh->end_owned; c++)
    if (job->cells[c].peak.value == peak.value) source = imin(source, mesh->cells[c].source);
  source = -(int)rda_cluster_max(mesh->cluster, -source);
  for (int c = mesh->first_owned; c < mesh->end_owned; c++)
    if (mesh->cells[c].source == source) {
      copy3(peak.point, job->cells[c].peak.point);
      copy3(peak.centre, mesh->cells[c].centre);
    }
  cluster_sum(mesh->cluster, peak.point, 3);
  cluster_sum(mesh->cluster, peak.centre, 3);
  return peak;
}

bool rda_maximise_by_cell(const RdaMesh *mesh, bool on_faces, const RdaIntegrand *integrand, RdaPeak *peak,
                          double *ranges, RdaError *error) {
  Job job = {mesh, on_faces, imax(LEAST_SIDE, imin(MOST_SIDE, integrand->degree / 2 + 1)),
             .cells = malloc((size_t)mesh->cell_count * sizeof(Sighting))};
  const CellLoop loop = {
      .mesh = mesh, .integrands = {integrand}, .least_points = CLIMBING_POINTS, .visit = search_cell, .job = &job};
  bool ok = rda_cluster_agree(mesh->cluster, job.cells || FAIL_MEMORY(error), error) && job.cells;
  for (int c = 0; ok && c < mesh->cell_count; c++) job.cells[c] = no_sighting((Site){c, -1, 0});
  for (int pass = 0; ok && pass < CROSSING + MOST_CROSSINGS; pass++) {
    job.phase = (Phase)imin(pass, CROSSING);
    if (job.phase == FINAL) choose_finalists(&job);
    ok = cell_loop(&loop, error);
    if (ok) *peak = highest(&job);
    if (!ok || isinf(peak->value) ||
        (job.phase == CROSSING && peak->value <= job.top.value + ROUND_OFF * fabs(job.top.value)))
      break;
    job.top = *peak;
  }
  for (size_t c = 0; ok && ranges && c < (size_t)mesh->cell_count; c++) {
    ranges[2 * c] = job.cells[c].least;
    ranges[2 * c + 1] = job.cells[c].peak.value;
  }
  free(job.cells);
  return ok;
}
