/* Makes a Lagrange or edge space: one reference element, a chart for each cell, and the numbers of the shared DOFs. */
#include "space/conforming/conforming.h"

#include "space/field.h"

static void read_field(const RdaSpace *space, const RdaField *field, double *values) {
  const Element *e = &conforming(space)->element;
  const ptrdiff_t count = space->basis.count, width = field_components(field) / e->span;
  for (int c = 0; c < space->sites.count; c++) {
    const double *polynomials = field_holds(field, c) ? field_polynomials(field, c, -1) : NULL,
                 *edges = conforming(space)->charts.of_cell[c].edges;
    for (ptrdiff_t j = 0; j < e->dof_count; j++) {
      double *own = memset(values + space->patches[c].dofs[j] * width, 0, (size_t)width * sizeof *own);
      for (ptrdiff_t a = 0; polynomials && a < field_components(field); a++)
        for (ptrdiff_t b = 0; b < e->span; b++) {
          const double *row = e->from_polynomials + (j * e->span + b) * count;
          double sum = 0;
#pragma omp simd reduction(+ : sum)
          for (ptrdiff_t k = 0; k < count; k++) sum += row[k] * polynomials[a * count + k];
          if (e->span == 1) own[a] = sum;
          else own[a / e->span] += edges[3 * b + a % e->span] * sum;
        }
    }
  }
}

/* The basis functions are of about unit size in xi, and far from dependent. */
static bool add_square(const RdaSpace *space, int components, const double *values, double *square) {
  const RdaMesh *mesh = space->sites.mesh;
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    const double weight = cell->measure / cell->node_count / (space->span > 1 ? cell->diameter * cell->diameter : 1);
    for (const int *dof = space->patches[c].dofs; dof < space->patches[c].dofs + space->patches[c].size; dof++)
      for (const double *own = values + (size_t)*dof * components, *end = own + components; own < end; own++)
        *square += weight * *own * *own;
  }
  return true;
}

/* A vertex, edge or face is known by the cells that share it. */
static void dof_places(const RdaSpace *space, uint64_t *places) {
  for (int c = 0; c < space->sites.count; c++)
    for (int j = 0; j < space->patches[c].size; j++) places[space->patches[c].dofs[j]] += mix_bits((uint64_t)c);
}

static const SpaceKind CONFORMING = {.read_field = read_field,
                                     .add_square = add_square,
                                     .dof_places = dof_places,
                                     .match = conforming_match,
                                     .mark_face_dofs = conforming_mark_face_dofs,
                                     .gradient = conforming_gradient,
                                     .mark_gradient_dofs = conforming_mark_gradient_dofs,
                                     .order_levels = conforming_order_levels};

static bool check_request(const RdaMesh *mesh, RdaElement element, int order, RdaError *error) {
  if (element != RDA_LAGRANGE && element != RDA_EDGE) return FAIL(error, RDA_INVALID, "there is no such element");
  if (order < 1 || order > RDA_MAX_CONFORMING_ORDER)
    return FAIL(error, RDA_INVALID, "the order must be from 1 to %d", RDA_MAX_CONFORMING_ORDER);
  for (const Cell *cell = mesh->cells; cell < mesh->cells + mesh->cell_count; cell++)
    if (!cell_is_simplex(cell))
      return FAIL(error, RDA_INVALID, "this space needs %s, and the cell at %s is none; rda and dg take any cells",
                  mesh->dim == 2 ? "triangles" : "tetrahedra", point_text(mesh->dim, cell->centre).text);
  return true;
}

static bool build(Conforming *c, RdaElement element, int order, Pool *scratch, RdaError *error) {
  RdaSpace *space = &c->space;
  const RdaMesh *mesh = space->sites.mesh;
  const int *ranks = rank_vertices(mesh, scratch);
  double *full = TAKE(&space->pool, double, mesh->cell_count);
  const double *spacing = spacing_of_faces(mesh, NULL, &space->pool);
  if (!ranks || !basis_init(&space->basis, mesh->dim, order, &space->pool) ||
      !element_init(&c->element, element, &space->basis, &space->pool) ||
      !charts_init(&c->charts, mesh, ranks, element == RDA_EDGE, &space->pool))
    return FAIL_MEMORY(error);

  const int folded = charts_find_fold(&c->charts);
  if (folded >= 0)
    return FAIL(
        error, RDA_INVALID,
        "the curved cell at %s folds over itself, which only rda and dg can bear; take a smaller size or a lower order "
        "for the domain, or set Mesh.HighOrderOptimize = 1 in its .geo file",
        point_text(mesh->dim, mesh->cells[folded].centre).text);

  for (int cell = 0; cell < mesh->cell_count; cell++) full[cell] = 1;
  space->info = (RdaSpaceInfo){.order = order, .full_count = mesh->cell_count, .full = full, .spacing = spacing};
  space->basis.charts = &c->charts;
  space->span = c->element.span;
  space->matching_points = c->element.first_point[c->element.entity_count];
  return number_dofs_of_cells(c, ranks, error) && (!mesh->period_count || find_copies(c) || FAIL_MEMORY(error));
}

RdaSpace *rda_conforming_create(const RdaMesh *mesh, RdaElement element, int order, RdaError *error) {
  if (!check_request(mesh, element, order, error)) return NULL;
  Conforming *c = malloc(sizeof *c);
  if (!c) return FAIL_MEMORY_NULL(error);
  *c = (Conforming){.space = {.kind = &CONFORMING, .sites = sites_on_cells(mesh)}};

  SCOPED_POOL(scratch);
  if (build(c, element, order, &scratch, error)) return &c->space;
  rda_space_free(&c->space);
  return NULL;
}
