#include "cluster/cluster.h"
#include "space/project.h"
#include "space/space.h"

static bool build(RdaField *field, int order, RdaError *error) {
  const RdaMesh *mesh = field->mesh;
  if (order < 0 || order > (mesh->dim == 2 ? RDA_MAX_ORDER_2D : RDA_MAX_ORDER_3D) || field->components < 1 ||
      field->components > 3)
    return FAIL(error, RDA_INVALID, "a field cannot have order %d and %d components", order, field->components);
  const size_t size = (size_t)field->patch_count * field->components * rda_monomial_count(mesh->dim, order);
  field->coefficients = TAKE(&field->pool, double, size);
  return basis_init(&field->basis, mesh->dim, order, &field->pool) || FAIL_MEMORY(error);
}

static RdaField *create(RdaField model, int order, RdaError *error) {
  RdaField *field = malloc(sizeof *field);
  if (field) *field = model;
  if ((field || FAIL_MEMORY(error)) && build(field, order, error)) return field;
  rda_field_free(field);
  return NULL;
}

RdaField *rda_field_create(const RdaMesh *mesh, int order, int components, RdaError *error) {
  return create((RdaField){.mesh = mesh, .components = components, .patch_count = mesh->cell_count}, order, error);
}

RdaField *rda_field_create_in(const RdaSpace *space, int components, RdaError *error) {
  return create((RdaField){.mesh = space->mesh,
                           .components = components,
                           .patch_count = space->patch_count,
                           .patch_of_face = space->patch_of_face},
                space->basis.order, error);
}

void rda_field_set(RdaField *field, const RdaSpace *space, const double *values) {
  const RdaMesh *mesh = field->mesh;
  const int count = field->basis.count, components = field->components;
#pragma omp parallel for
  for (int c = 0; c < field->patch_count; c++) {
    const Patch *patch = &space->patches[c];
    double *coefficients = field_polynomials(field, c);
    const bool owned = space->patch_of_face || (c >= mesh->first_owned && c < mesh->end_owned);
    memset(coefficients, 0, (size_t)components * count * sizeof *coefficients);
    for (int j = 0; owned && j < patch->size; j++)
      for (int a = 0; a < components; a++) {
        const double value = values[(size_t)patch->nodes[j] * components + a];
        for (int k = 0; k < count; k++) coefficients[a * count + k] += value * patch->fit[j * count + k];
      }
  }
  /* A field may serve as a coefficient in any other space, whose halo is not this one's. */
  if (!space->patch_of_face)
    cluster_sum(mesh->cluster, field->coefficients, (size_t)mesh->cell_count * components * count);
}

void rda_field_get(const RdaField *field, const RdaSpace *space, double *values) {
  for (int c = 0; !space->patch_of_face && c < field->mesh->cell_count; c++)
    for (int node = space->first_node[c], k = 0; node < space->first_node[c + 1]; node++, k++)
      for (int a = 0; a < field->components; a++)
        values[(size_t)node * field->components + a] =
            field_polynomials(field, c)[a * field->basis.count + k] / field->basis.factorial[k];
}

void rda_field_combine(RdaField *result, double a, const RdaField *x, double b, const RdaField *y) {
  const size_t size = (size_t)result->patch_count * result->components * result->basis.count;
  for (size_t i = 0; i < size; i++) result->coefficients[i] = a * x->coefficients[i] + b * y->coefficients[i];
}

/* Writes a polynomial of `from` in the axes of `to`, which thin cells choose by the order. */
static void change_axes(const Basis *from, const Basis *to, const Cell *cell, Quadrature *q, double *polynomial,
                        double *room) {
  double *values = room, *table = values + q->capacity, *work = table + (size_t)(from->count + 3) * q->capacity;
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
  const RdaMesh *mesh = field->mesh;
  const Basis *from = &potential->basis, *to = &field->basis;
  if (field->components != mesh->dim || from->order < to->order || from->order > to->order + 1)
    return FAIL(error, RDA_INVALID, "a potential must have the order of its vector field, or one more");
  Pool pool = {0};
  Quadrature q;
  quadrature_init(&q, mesh, 2 * to->order, 1, &pool);
  double *slope = TAKE(&pool, double, from->count),
         *room = TAKE(&pool, double, (size_t)(from->count + 4) * q.capacity + project_room(to, 1));

  for (int c = 0; !pool.failed && c < mesh->cell_count; c++) {
    const Frame frame = cell_frame(from, &mesh->cells[c]), own = cell_frame(to, &mesh->cells[c]);
    const double *given = field_polynomials(potential, c);
    bool same_axes = true;
    for (int k = 0; k < 9; k++) same_axes &= frame.map[k] == own.map[k];
    for (int a = 0; a < mesh->dim; a++) {
      memset(slope, 0, (size_t)from->count * sizeof *slope);
      for (int b = 0; b < mesh->dim; b++)
        for (int k = 0; k < rda_monomial_count(mesh->dim, from->order - 1); k++)
          slope[k] += frame.map[3 * b + a] * given[from->raised[(1 + b) * from->count + k]];
      if (!same_axes) change_axes(from, to, &mesh->cells[c], &q, slope, room);
      for (int k = 0; k < to->count; k++) field_polynomials(field, c)[a * to->count + k] += slope[k];
    }
  }
  const bool ok = !pool.failed || FAIL_MEMORY(error);
  pool_free(&pool);
  return ok;
}

void rda_field_free(RdaField *field) {
  if (field) pool_free(&field->pool);
  free(field);
}
