/* Interpolation, in the cells or on some boundary faces: the result has the function's moments on each entity. Where
 * cells or faces disagree on an entity, as the data of two groups may, their mean counts, so no numbering matters.
 * A face that has been cut into pieces is integrated on those. */
#include "space/conforming/conforming.h"

#include "cluster/cluster.h"
#include "space/conforming/polynomial.h"
#include "space/directions.h"

#include <cblas.h>

/* A formula such as r^2 log(r) has a limit at a vertex but no value. It is then taken at these shares of the way to
 * the middle, and must give nearly the same at both. */
static const double FAR_PULL = 1e-9, NEAR_PULL = 1e-12, SAME_LIMIT = 1e-3;
static const double ROUND_OFF = 1e-13; /* of a curved map, against its coordinates */

typedef struct {
  const Conforming *space;
  PointFunction *function;
  int width;                /* values at a DOF */
  double (*tangents)[3][3]; /* at each point */
  double *local, *farther;  /* the moments of one cell, as [DOF][value] */
  double *sums, *counts;    /* the same of the mesh, and how many went into each DOF's */
  double *values;
  const RdaBoundary *boundary; /* NULL in the cells */
  double (*directions)[9];     /* NULL, or the sum of the projectors that went into each DOF */
} Matching;

/* Adds a row of values to a sum, in the directions that a face holds. */
static void add_held(const Matching *m, int face, const double *row, double *directions, double *sum) {
  const int count = m->directions ? m->boundary->components : 1;
  directions_add(count, m->width / count, m->directions ? m->boundary->projectors[face] : NULL, row, directions, sum);
}

/* A cell, or one of its faces. */
typedef struct {
  int cell, face;
  int mask;     /* of its vertices */
  int opposite; /* the vertex that a face lacks */
} Site;

static Site site_of(const Conforming *space, int cell, int face) {
  const RdaMesh *mesh = space->charts.mesh;
  Site site = {cell, face, space->element.entity_count - 1, 0};
  for (int v = 0; face >= 0 && v <= mesh->dim; v++)
    if (!face_has_node(&mesh->faces[face], space->charts.of_cell[cell].vertices[v])) site.opposite = v;
  if (face >= 0) site.mask &= ~(1 << site.opposite);
  return site;
}

static bool lies_in(int entity, const Site *site) { return !(entity & ~site->mask); }

void conforming_mark_face_dofs(const RdaSpace *space, int cell, int face, bool *marks) {
  const Element *e = &conforming(space)->element;
  const Site site = site_of(conforming(space), cell, face);
  for (int j = 0; j < e->dof_count; j++) marks[j] = lies_in(e->moments[j].entity, &site);
}

/* Turns the reference coordinates that stand in q into points, with the normals of a face. */
static void map_points(const Matching *m, const Site *site) {
  Quadrature *q = m->function->q;
  const Charts *charts = &m->space->charts;
  for (int first = 0; first < q->padded; first += RDA_LANES) {
    Lanes xi[3];
    ChartPoints at;
    for (int c = 0; c < 3; c++) memcpy(&xi[c], q->x[c] + first, sizeof(Lanes));
    chart_place(charts, site->cell, xi, &at);

    for (int lane = 0; lane < RDA_LANES; lane++) {
      double outward[3] = {0};
      for (int c = 0; c < charts->mesh->dim; c++)
        for (int a = 0; a < 3; a++) {
          m->tangents[first + lane][c][a] = at.tangents[c][a][lane];
          outward[a] += ((site->opposite == 0) - (site->opposite == c + 1)) * at.normals[c][a][lane];
        }
      for (int a = 0; a < 3; a++) {
        q->x[a][first + lane] = charts->of_cell[site->cell].frame.centre[a] + at.offset[a][lane];
        q->normal[a][first + lane] = outward[a] / norm3(outward);
      }
    }
  }
}

/* Data may compare coordinates, as in y >= 1, so a vertex or a point of a side along the axes must not be rounded. */
static void make_exact(const Matching *m, const Site *site, int entity, const ElementPoint *points, int count,
                       int first) {
  const RdaMesh *mesh = m->space->charts.mesh;
  const int *vertices = m->space->charts.of_cell[site->cell].vertices;
  const double *origin = mesh->nodes[vertices[__builtin_ctz((unsigned)entity)]],
               slack = ROUND_OFF * (mesh->cells[site->cell].diameter + norm3(origin));
  for (int a = 0; a < mesh->dim; a++) {
    double *x = m->function->q->x[a] + first;
    for (int i = 0; i < count; i++) {
      double offset = 0;
      for (int v = 0; v <= mesh->dim; v++) offset += points[i].shares[v] * (mesh->nodes[vertices[v]][a] - origin[a]);
      if (fabs(origin[a] + offset - x[i]) <= slack) x[i] = origin[a] + offset;
    }
  }
}

/* `first` gets the place in q of each entity's points. */
static void place_points(const Matching *m, const Site *site, double pull, int first[MAX_ENTITIES]) {
  const Element *e = &m->space->element;
  Quadrature *q = m->function->q;
  const int dim = e->basis->dim, corners = site->face < 0 ? dim + 1 : dim;
  q->count = 0;
  for (int entity = 1; entity < e->entity_count; entity++) {
    first[entity] = q->count;
    for (int i = e->first_point[entity]; lies_in(entity, site) && i < e->first_point[entity + 1]; i++, q->count++)
      for (int c = 0; c < 3; c++) {
        const double middle = (double)(site->mask >> (c + 1) & 1) / corners, share = e->points[i].shares[c + 1];
        q->x[c][q->count] = c < dim ? share + pull * (middle - share) - 1.0 / (dim + 1) : 0;
      }
  }

  quadrature_pad(q);
  map_points(m, site);
  for (int entity = 1; pull == 0 && entity < e->entity_count; entity++)
    if (lies_in(entity, site))
      make_exact(m, site, entity, e->points + e->first_point[entity],
                 e->first_point[entity + 1] - e->first_point[entity], first[entity]);
  quadrature_pad(q);
}

/* The part of one of the vectors along a direction of the reference cell. */
static double part_along(const Matching *m, const double direction[3], int vector, int point) {
  const int dim = m->space->element.basis->dim;
  double part = 0;
  for (int c = 0; c < dim; c++)
    for (int a = 0; a < dim; a++)
      part += direction[c] * m->tangents[point][c][a] *
              m->function->rows[(vector * dim + a) * m->function->q->padded + point];
  return part;
}

static double value_for(const Matching *m, const Moment *moment, int which, int point) {
  return m->space->element.span > 1 ? part_along(m, moment->direction, which, point)
                                    : m->function->rows[which * m->function->q->padded + point];
}

static bool take_moments(const Matching *m, const Site *site, double pull, double *moments, RdaError *error) {
  const Element *e = &m->space->element;
  int first[MAX_ENTITIES];
  place_points(m, site, pull, first);
  if (!m->function->evaluate(m->function, site->cell, site->face, error)) return false;

  memset(moments, 0, (size_t)e->dof_count * m->width * sizeof *moments);
  for (const Moment *moment = e->moments; moment < e->moments + e->dof_count; moment++, moments += m->width) {
    if (!lies_in(moment->entity, site)) continue;
    for (int i = 0; i < e->first_point[moment->entity + 1] - e->first_point[moment->entity]; i++)
      for (int a = 0, point = first[moment->entity] + i; a < m->width; a++)
        moments[a] += moment->tests[i] * value_for(m, moment, a, point);
  }
  return true;
}

static bool take_limits(const Matching *m, const Site *site) {
  RdaError unheeded;
  if (!take_moments(m, site, FAR_PULL, m->farther, &unheeded) || !take_moments(m, site, NEAR_PULL, m->local, &unheeded))
    return false;
  const int count = m->space->element.dof_count * m->width;
  const double size = cblas_dnrm2(count, m->local, 1);
  cblas_daxpy(count, -1, m->local, 1, m->farther, 1);
  const double change = cblas_dnrm2(count, m->farther, 1);
  if (change <= SAME_LIMIT * size) return true;

  /* All the moments may tend to zero, so the function's size is that in the middle. */
  if (!take_moments(m, site, 1, m->farther, &unheeded)) return false;
  return change <= SAME_LIMIT * cblas_dnrm2(count, m->farther, 1);
}

/* ---- Faces in pieces ---- */

static IndexRange pieces_on(const Matching *m, const Site *site) {
  const PointFunction *f = m->function;
  if (site->face < 0) return (IndexRange){0, 0};
  return pieces_in(f->pieces, f->piece_count, site->cell, site->face);
}

/* It is given a point of an entity, whose values stand at `place` in the function's rows, with the monomials there. */
typedef void PointVisit(const Matching *m, const Site *site, int entity, double weight, const double *monomials,
                        int place);

static bool visit_parcel(const Matching *m, const Site *site, const Parcel *parcel, PointVisit *visit,
                         RdaError *error) {
  const Element *e = &m->space->element;
  Quadrature *q = m->function->q;
  const int dim = e->basis->dim, count = e->basis->order + SPARE_POINTS;
  for (int row = 0; row < (parcel->dim == 2 ? count : 1); row++) {
    ElementPoint points[MAX_LINE_POINTS];
    parcel_row(parcel, quadrature_line_rule(q, count, 0), count, row, points);
    for (q->count = 0; q->count < count; q->count++)
      for (int c = 0; c < 3; c++) q->x[c][q->count] = c < dim ? points[q->count].shares[c + 1] - 1.0 / (dim + 1) : 0;
    quadrature_pad(q);
    map_points(m, site);
    make_exact(m, site, parcel->entity, points, count, 0);
    quadrature_pad(q);
    if (!m->function->evaluate(m->function, site->cell, site->face, error)) return false;

    for (int i = 0; i < count; i++) {
      double monomials[MOST_MONOMIALS];
      element_monomials(e, points[i].shares, monomials);
      visit(m, site, parcel->entity, points[i].weight, monomials, i);
    }
  }
  return true;
}

static bool visit_pieces(const Matching *m, const Site *site, PointVisit *visit, RdaError *error) {
  const IndexRange pieces = pieces_on(m, site);
  for (int i = pieces.first; i < pieces.end; i++) {
    Parcel parcels[MOST_PARCELS];
    for (int k = 0, count = parcels_of_piece(m->space, &m->function->pieces[i], parcels); k < count; k++)
      if (!visit_parcel(m, site, &parcels[k], visit, error)) return false;
  }
  return true;
}

static void add_to_moments(const Matching *m, const Site *site, int entity, double weight, const double *monomials,
                           int place) {
  (void)site;
  const Element *e = &m->space->element;
  for (int j = e->first_dof[entity]; j < e->first_dof[entity + 1]; j++) {
    const double test = weight * cblas_ddot(e->basis->count, e->moments[j].polynomial, 1, monomials, 1);
    for (int a = 0; a < m->width; a++) m->local[j * m->width + a] += test * value_for(m, &e->moments[j], a, place);
  }
}

/* The vertices keep their values. */
static bool retake_on_pieces(const Matching *m, const Site *site, RdaError *error) {
  const Element *e = &m->space->element;
  const IndexRange pieces = pieces_on(m, site);
  for (int j = 0; pieces.end > pieces.first && j < e->dof_count; j++)
    if (__builtin_popcount((unsigned)e->moments[j].entity) > 1)
      memset(m->local + (size_t)j * m->width, 0, (size_t)m->width * sizeof *m->local);
  return visit_pieces(m, site, add_to_moments, error);
}

/* Adds to the mean of the function less the interpolant. */
static void add_to_loss(const Matching *m, const Site *site, int entity, double weight, const double *monomials,
                        int place) {
  const Element *e = &m->space->element;
  const int *dofs = m->space->space.patches[site->cell].dofs;
  if (entity != site->mask) return;
  for (int a = 0; a < m->width; a++) m->local[a] += weight * value_for(m, e->moments, a, place);
  for (int j = 0; j < e->dof_count; j++) {
    if (!lies_in(e->moments[j].entity, site)) continue;
    const double shape = cblas_ddot(e->basis->count, e->weights + (size_t)j * e->basis->count, 1, monomials, 1);
    for (int a = 0; a < m->width; a++) m->local[a] -= weight * shape * m->values[(size_t)dofs[j] * m->width + a];
  }
}

/* Each vertex of a face gets the same part of its loss, and of its measure. */
static bool add_loss(const Matching *m, int cell, int face, RdaError *error) {
  const Element *e = &m->space->element;
  const Site site = site_of(m->space, cell, face);
  memset(m->local, 0, (size_t)m->width * sizeof *m->local);
  if (!visit_pieces(m, &site, add_to_loss, error)) return false;

  const double measure = m->space->charts.mesh->faces[face].measure;
  cblas_dscal(m->width, measure, m->local, 1);
  for (int v = 0; v <= e->basis->dim; v++) {
    if (v == site.opposite) continue;
    const int dof = m->space->space.patches[cell].dofs[e->first_dof[1 << v]];
    m->counts[dof] += measure;
    add_held(m, face, m->local, NULL, m->sums + (size_t)dof * m->width);
  }
  return true;
}

/* ---- The mesh ---- */

static bool add_site(const Matching *m, int cell, int face, RdaError *error) {
  const Element *e = &m->space->element;
  const Site site = site_of(m->space, cell, face);
  if (!take_moments(m, &site, 0, m->local, error) && !take_limits(m, &site)) return false;
  if (!retake_on_pieces(m, &site, error)) return false;

  const int *dofs = m->space->space.patches[cell].dofs;
  for (int j = 0; j < e->dof_count; j++) {
    if (!lies_in(e->moments[j].entity, &site)) continue;
    m->counts[dofs[j]]++;
    add_held(m, face, m->local + (size_t)j * m->width, m->directions ? m->directions[dofs[j]] : NULL,
             m->sums + (size_t)dofs[j] * m->width);
  }
  return true;
}

typedef bool SiteVisit(const Matching *m, int cell, int face, RdaError *error);

static bool add_own_sites(const Matching *m, const double *faces, SiteVisit *add, RdaError *error) {
  const RdaMesh *mesh = m->space->charts.mesh;
  for (int c = mesh->first_owned; c < mesh->end_owned; c++) {
    if (!faces && !add(m, c, -1, error)) return false;
    for (const int *f = mesh->cells[c].faces; faces && f < mesh->cells[c].faces + mesh->cells[c].face_count; f++)
      if (faces[*f] != 0 && !add(m, c, *f, error)) return false;
  }
  return true;
}

/* Leaves the sums of all ranks. */
static bool add_all_sites(const Matching *m, const double *faces, SiteVisit *add, bool has_room, RdaError *error) {
  const RdaCluster *cluster = m->space->charts.mesh->cluster;
  const size_t dofs = (size_t)m->space->space.info.node_count;
  if (!rda_cluster_agree(cluster, (has_room || FAIL_MEMORY(error)) && add_own_sites(m, faces, add, error), error))
    return false;
  cluster_sum(cluster, m->sums, dofs * m->width);
  cluster_sum(cluster, m->counts, dofs);
  return true;
}

/* At an order too low for a moment on the face, the vertices take up what its pieces have lost, as with a lumped mass.
 * That keeps the integral of the data. */
static bool restore_losses(const Matching *m, const double *faces, RdaError *error) {
  const Element *e = &m->space->element;
  const size_t size = (size_t)m->space->space.info.node_count * m->width;
  if (!faces || !m->function->piece_count || e->span > 1 || e->basis->order >= e->basis->dim) return true;
  memset(m->sums, 0, size * sizeof *m->sums);
  if (!add_all_sites(m, faces, add_loss, true, error)) return false;
  for (size_t i = 0; i < size; i++)
    if (m->counts[i / m->width] > 0) m->values[i] += m->sums[i] / m->counts[i / m->width];
  return true;
}

/* Makes the sums of each DOF into its moments. Where only some directions are held, the others are of no account. */
static void take_means(const Matching *m) {
  const size_t dofs = (size_t)m->space->space.info.node_count, width = (size_t)m->width;
  const RdaBoundary *b = m->boundary;
  if (m->directions) cluster_sum(m->space->charts.mesh->cluster, *m->directions, 9 * dofs);
  for (size_t i = 0; i < dofs; i++) {
    if (m->counts[i] == 0) continue;
    if (m->directions) directions_solve(b->components, m->width / b->components, m->directions[i], m->sums + i * width);
    for (size_t a = 0; !m->directions && a < width; a++) m->sums[i * width + a] /= m->counts[i];
    if (b) memset(b->data.fixed + i * width, true, width);
    for (int k = 0; b && b->data.ties && k < 9; k++)
      b->data.ties[i][k] = m->directions ? m->directions[i][k] : k % 4 == 0;
  }
}

/* A DOF depends only on the moments of its own entity and of the parts of that, which hold its directions too. Each
 * is solved for once. */
static void solve_dofs(const Matching *m) {
  const RdaSpace *space = &m->space->space;
  const Element *e = &m->space->element;
  take_means(m);
  for (const Patch *patch = space->patches; patch < space->patches + space->sites.count; patch++)
    for (int j = 0; j < e->dof_count; j++) {
      if (m->counts[patch->dofs[j]] == 0) continue;
      m->counts[patch->dofs[j]] = 0;
      for (size_t a = 0, width = (size_t)m->width; a < width; a++) {
        double value = 0;
        for (int k = 0; k < e->first_dof[e->moments[j].entity + 1]; k++)
          value += e->from_moments[j * e->dof_count + k] * m->sums[patch->dofs[k] * width + a];
        m->values[patch->dofs[j] * width + a] = value;
      }
    }
}

bool conforming_match(const RdaSpace *space, PointFunction *function, const RdaBoundary *boundary, double *values,
                      RdaError *error) {
  const Element *e = &conforming(space)->element;
  const size_t dofs = (size_t)space->info.node_count;
  const int width = function->components / e->span;
  SCOPED_POOL(pool);
  const Matching m = {conforming(space),
                      function,
                      width,
                      pool_take(&pool, (size_t)function->q->capacity, sizeof *m.tangents),
                      TAKE(&pool, double, e->dof_count *width),
                      TAKE(&pool, double, e->dof_count *width),
                      TAKE(&pool, double, dofs *width),
                      TAKE(&pool, double, dofs),
                      values,
                      boundary,
                      boundary && boundary->projectors ? pool_take(&pool, dofs, sizeof *m.directions) : NULL};
  const double *faces = boundary ? boundary->faces : NULL;

  if (!add_all_sites(&m, faces, add_site, !pool.failed, error)) return false;
  solve_dofs(&m);
  return restore_losses(&m, faces, error);
}
