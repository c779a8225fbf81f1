#include "cluster/cluster.h"
#include "space/space.h"

static bool build(RdaField *field, int order, RdaError *error) {
  const RdaMesh *mesh = field->mesh;
  if (order < 0 || order > (mesh->dim == 2 ? RDA_MAX_ORDER_2D : RDA_MAX_ORDER_3D) || field->components < 1 ||
      field->components > 3)
    return FAIL(error, RDA_INVALID, "a field cannot have order %d and %d components", order, field->components);
  const size_t size = (size_t)mesh->cell_count * field->components * rda_monomial_count(mesh->dim, order);
  field->coefficients = TAKE(&field->pool, double, size);
  return basis_init(&field->basis, mesh->dim, order, &field->pool) || FAIL_MEMORY(error);
}

RdaField *rda_field_create(const RdaMesh *mesh, int order, int components, RdaError *error) {
  RdaField *field = malloc(sizeof *field);
  if (field) *field = (RdaField){.mesh = mesh, .components = components};
  if ((field || FAIL_MEMORY(error)) && build(field, order, error)) return field;
  rda_field_free(field);
  return NULL;
}

void rda_field_set(RdaField *field, const RdaSpace *space, const double *values) {
  const RdaMesh *mesh = field->mesh;
  const int count = field->basis.count, components = field->components;
#pragma omp parallel for
  for (int c = 0; c < mesh->cell_count; c++) {
    const Patch *patch = &space->patches[c];
    double *coefficients = field_cell(field, c);
    const bool owned = c >= mesh->first_owned && c < mesh->end_owned;
    memset(coefficients, 0, (size_t)components * count * sizeof *coefficients);
    for (int j = 0; owned && j < patch->size; j++)
      for (int a = 0; a < components; a++) {
        const double value = values[(size_t)patch->nodes[j] * components + a];
        for (int k = 0; k < count; k++) coefficients[a * count + k] += value * patch->fit[j * count + k];
      }
  }
  /* A field may serve as a coefficient in any other space, whose halo is not this one's. */
  cluster_sum(mesh->cluster, field->coefficients, (size_t)mesh->cell_count * components * count);
}

void rda_field_get(const RdaField *field, const RdaSpace *space, double *values) {
  for (int c = 0; c < field->mesh->cell_count; c++)
    for (int node = space->first_node[c], k = 0; node < space->first_node[c + 1]; node++, k++)
      for (int a = 0; a < field->components; a++)
        values[(size_t)node * field->components + a] =
            field_cell(field, c)[a * field->basis.count + k] / field->basis.factorial[k];
}

void rda_field_combine(RdaField *result, double a, const RdaField *x, double b, const RdaField *y) {
  const size_t size = (size_t)result->mesh->cell_count * result->components * result->basis.count;
  for (size_t i = 0; i < size; i++) result->coefficients[i] = a * x->coefficients[i] + b * y->coefficients[i];
}

void rda_field_free(RdaField *field) {
  if (field) pool_free(&field->pool);
  free(field);
}
