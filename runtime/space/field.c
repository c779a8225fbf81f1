/* Fields: a polynomial for each component on each site. Applying a space's map once, here, spares every later reader
 * the patches, and lets fields of different spaces meet in one expression. */
#include "space/field.h"

#include "cluster/cluster.h"
#include "cluster/route.h"
#include "common/dense.h"
#include "space/charts.h"
#include "space/kind.h"

#include <assert.h>

/* Copies of other ranks' polynomials, for the reader at hand. */
typedef struct {
  Pool pool;
  Route route;
} Guests;

struct RdaField {
  Pool pool;
  Sites sites;
  Basis basis;
  int components;
  IndexRange held;      /* the sites that have coefficients here: all, unless it is distributed */
  double *coefficients; /* [held site][component][basis function] */
  size_t kept_count;    /* values at the DOFs of a trace space follow those, as its polynomials cannot give them back */
  Guests *guests;       /* NULL unless it is distributed */
  const Locator *locator; /* NULL unless it is lent */
};

static size_t site_size(const RdaField *field) { return (size_t)field->components * field->basis.count; }
static size_t held_size(const RdaField *field) {
  return (size_t)(field->held.end - field->held.first) * site_size(field);
}

static double *polynomials_on(const RdaField *field, int site) {
  if (range_holds(field->held, site)) return field->coefficients + (site - field->held.first) * site_size(field);
  const Route *route = &field->guests->route;
  const int *guest = ints_find(route->wanted, (size_t)route->wanted_count, site);
  assert(guest); /* or a reader has not fetched it */
  return route->wanted_values + (guest - route->wanted) * site_size(field);
}

/* When the field changes. */
static void drop_guests(const RdaField *field) {
  if (!field->guests) return;
  pool_free(&field->guests->pool);
  field->guests->route = (Route){0};
}

bool field_holds(const RdaField *field, int cell) { return range_holds(field->held, cell); }

bool field_fetch(const RdaField *field, const bool *cells, RdaError *error) {
  if (!field->guests) return true;
  drop_guests(field);
  if (!route_build(field->sites.mesh->cluster, field->held, cells, field->sites.count, (int)site_size(field),
                   &field->guests->pool, &field->guests->route, error))
    return false;
  route_deliver(&field->guests->route, field->coefficients, field->held.first);
  return true;
}

const Basis *field_basis(const RdaField *field) { return &field->basis; }
int rda_field_order(const RdaField *field) { return field->basis.order; }
int field_components(const RdaField *field) { return field->components; }

const Locator *field_locator(const RdaField *field) { return field->locator; }

/* Gives every rank all cells of a distributed field. */
static bool replicate(RdaField *field, RdaError *error) {
  const RdaCluster *cluster = field->sites.mesh->cluster;
  const size_t size = site_size(field) * field->sites.count;
  double *all = TAKE(&field->pool, double, size + field->kept_count);
  if (!rda_cluster_agree(cluster, all || FAIL_MEMORY(error), error) || !all) return false;
  memcpy(all + site_size(field) * field->held.first, field->coefficients, held_size(field) * sizeof *all);
  memcpy(all + size, field->coefficients + held_size(field), field->kept_count * sizeof *all);
  cluster_sum(cluster, all, size);
  drop_guests(field);
  field->guests = NULL;
  field->held = (IndexRange){0, field->sites.count};
  field->coefficients = all;
  return true;
}

bool rda_field_lend(RdaField *field, RdaError *error) {
  if (field->sites.of_face) return FAIL(error, RDA_INVALID, "only a field on all cells can be lent");
  if (field->guests && !replicate(field, error)) return false;
  if (!field->locator) field->locator = locator_create(field->sites.mesh, &field->pool);
  return field->locator || FAIL_MEMORY(error);
}

const double *field_polynomials(const RdaField *field, int cell, int face) {
  const int site = site_at(&field->sites, cell, face);
  return site < 0 ? NULL : polynomials_on(field, site);
}

static RdaField *create(Sites sites, int order, int components, size_t kept_count, bool is_distributed,
                        RdaError *error) {
  if (order < 0 || order > highest_order(sites.mesh) || components < 1 || components > MAX_COMPONENTS)
    return FAIL_NULL(error, RDA_INVALID, "a field cannot have order %d and %d components", order, components);

  RdaField *field = malloc(sizeof *field);
  if (field)
    *field = (RdaField){.sites = sites, .components = components, .held = {0, sites.count}, .kept_count = kept_count};
  if (field && is_distributed && sites.mesh->cluster && !sites.of_face) {
    field->held = (IndexRange){sites.mesh->first_owned, sites.mesh->end_owned};
    field->guests = TAKE(&field->pool, Guests, 1);
  }
  if (field && basis_init(&field->basis, sites.mesh->dim, order, &field->pool))
    field->coefficients = TAKE(&field->pool, double, held_size(field) + kept_count);
  if (field && field->coefficients) return field;

  (void)FAIL_MEMORY(error);
  rda_field_free(field);
  return NULL;
}

RdaField *rda_field_create(const RdaMesh *mesh, int order, int components, RdaError *error) {
  return create(sites_on_cells(mesh), order, components, 0, false, error);
}

RdaField *rda_field_create_distributed(const RdaMesh *mesh, int order, int components, RdaError *error) {
  return create(sites_on_cells(mesh), order, components, 0, true, error);
}

RdaField *rda_field_create_in(const RdaSpace *space, int components, RdaError *error) {
  const size_t kept_count = space_fills_cells(space) ? 0 : (size_t)space->info.node_count * components;
  return create(space->sites, space->basis.order, components, kept_count, true, error);
}

VECTORISED static void add_patch(const Patch *patch, const double *values, ptrdiff_t components, ptrdiff_t count,
                                 double *coefficients) {
  for (ptrdiff_t j = 0; j < patch->size; j++)
    for (ptrdiff_t a = 0; a < components; a++) {
      const double value = values[patch->dofs[j] * components + a];
#pragma omp simd
      for (ptrdiff_t k = 0; k < count; k++) coefficients[a * count + k] += value * patch->weights[j * count + k];
    }
}

void rda_field_set(RdaField *field, const RdaSpace *space, const double *values) {
  const int span = space_span(space), count = field->basis.count * span, components = field->components / span;
  field->basis.charts = space->basis.charts;
  const IndexRange own = space_own_patches(space);
  drop_guests(field);
#pragma omp parallel for
  for (int site = field->held.first; site < field->held.end; site++) {
    double *coefficients = memset(polynomials_on(field, site), 0, site_size(field) * sizeof *coefficients);
    if (!range_holds(own, site)) continue;
    add_patch(&space->patches[site], values, components, count, coefficients);
    for (ptrdiff_t a = 0; span > 1 && a < components; a++)
      turn_vectors(span, space->basis.charts->of_cell[site].frame.map, true, coefficients + a * count, count / span,
                   count / span);
  }

  if (field->kept_count) memcpy(field->coefficients + held_size(field), values, field->kept_count * sizeof *values);
  if (space_fills_cells(space) && !field->guests)
    cluster_sum(field->sites.mesh->cluster, field->coefficients, held_size(field));
}

void rda_field_get(const RdaField *field, const RdaSpace *space, double *values) {
  if (field->kept_count) memcpy(values, field->coefficients + held_size(field), field->kept_count * sizeof *values);
  if (!space_fills_cells(space)) return;
  space->kind->read_field(space, field, values);
  const size_t size = (size_t)space->info.node_count * field->components / space_span(space);
  if (field->guests) cluster_sum(field->sites.mesh->cluster, values, size);
}

void rda_field_combine(RdaField *result, double a, const RdaField *x, double b, const RdaField *y) {
  const size_t size = held_size(result) + result->kept_count;
  assert(held_size(x) + x->kept_count == size && held_size(y) + y->kept_count == size);
  drop_guests(result);
  result->basis.charts = x->basis.charts ? x->basis.charts : y->basis.charts;
  for (size_t i = 0; i < size; i++) result->coefficients[i] = a * x->coefficients[i] + b * y->coefficients[i];
}

/* Writes a polynomial of `from` in the axes of `to`, which thin cells choose by the order. */
static void change_axes(const Basis *from, const Basis *to, const Cell *cell, Quadrature *q, double *polynomial,
                        double *room) {
  double *values = room, *table = values + q->capacity, *work = table + basis_table_size(from, q->capacity);
  q->use = FOR_AN_ESTIMATE; /* any points serve that determine a polynomial */
  quadrature_on_cell(q, cell, 2 * to->order);
  basis_tabulate(from, (Frame[]){cell_frame(from, cell)}, q->x, NULL, q->padded, table);
  for (int i = 0; i < q->padded; i++) {
    values[i] = 0;
    for (int k = 0; k < imin(from->count, to->count); k++) values[i] += polynomial[k] * table[k * q->padded + i];
  }

  project_rows(to, cell, q, values, 1, table, work);
  for (int k = 0; k < to->count; k++) polynomial[k] = values[k] * to->factorial[k];
}

bool rda_field_add_gradient(RdaField *field, const RdaField *potential, RdaError *error) {
  const RdaMesh *mesh = field->sites.mesh;
  const Basis *from = &potential->basis, *to = &field->basis;
  if (field->components != mesh->dim * potential->components || from->order < to->order || from->order > to->order + 1)
    return FAIL(error, RDA_INVALID, "a potential must have the order of its vector field, or one more");

  if (from->charts || to->charts)
    return FAIL(error, RDA_INVALID, "a field of a conforming space cannot take a gradient");
  if (potential->guests && !field->guests)
    return FAIL(error, RDA_INVALID, "the potential is distributed, and the field is not");

  SCOPED_POOL(pool);
  Quadrature q;
  quadrature_init(&q, mesh, 2 * to->order, 1, &pool);
  double *slope = TAKE(&pool, double, from->count),
         *room = TAKE(&pool, double, q.capacity + basis_table_size(from, q.capacity) + project_room(to, 1));

  drop_guests(field);
  for (int c = field->held.first; !pool.failed && c < field->held.end; c++) {
    const Frame frame = cell_frame(from, &mesh->cells[c]), own = cell_frame(to, &mesh->cells[c]);
    bool same_axes = true;
    for (int k = 0; k < 9; k++) same_axes &= frame.map[k] == own.map[k];

    for (int i = 0; i < field->components; i++) {
      const int a = i / potential->components;
      const double *given = polynomials_on(potential, c) + (ptrdiff_t)(i % potential->components) * from->count;
      memset(slope, 0, (size_t)from->count * sizeof *slope);
      for (int b = 0; b < mesh->dim; b++)
        for (int k = 0; k < rda_monomial_count(mesh->dim, from->order - 1); k++)
          slope[k] += frame.map[3 * b + a] * given[from->raised[(1 + b) * from->count + k]];
      if (!same_axes) change_axes(from, to, &mesh->cells[c], &q, slope, room);
      for (int k = 0; k < to->count; k++) polynomials_on(field, c)[i * to->count + k] += slope[k];
    }
  }

  return !pool.failed || FAIL_MEMORY(error);
}

void rda_field_free(RdaField *field) {
  if (!field) return;
  drop_guests(field);
  pool_free(&field->pool);
  free(field);
}
