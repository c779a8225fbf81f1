#include "assembly/fetch.h"

#include "space/field.h"

bool *cells_around(const RdaMesh *mesh, const bool *cells) {
  bool *marks = calloc((size_t)mesh->cell_count, sizeof *marks);
  for (int c = 0; marks && c < mesh->cell_count; c++)
    if (cells ? cells[c] : c >= mesh->first_owned && c < mesh->end_owned) mesh_mark_with_neighbours(mesh, c, marks);
  return marks;
}

static const RdaField *field_at(const RdaIntegrand *integrand, int input) {
  return integrand->inputs[input].kind == RDA_INPUT_FIELD ? integrand->inputs[input].field : NULL;
}

static int input_count(const RdaIntegrand *integrand) {
  return integrand && integrand->kernel ? integrand->input_count : 0;
}

/* Whether any input before the given one reads the same field. */
static bool is_repeated(const RdaIntegrand *const *integrands, int which, int input) {
  for (int m = 0; m <= which; m++)
    for (int i = 0; i < (m < which ? input_count(integrands[m]) : input); i++)
      if (field_at(integrands[m], i) == field_at(integrands[which], input)) return true;
  return false;
}

/* Takes the marks over. */
static bool fetch_marked(const RdaIntegrand *const *integrands, int count, bool *marks, RdaError *error) {
  bool ok = true;
  for (int m = 0; m < count; m++)
    for (int i = 0; ok && i < input_count(integrands[m]); i++)
      if (field_at(integrands[m], i) && !is_repeated(integrands, m, i))
        ok = field_fetch(field_at(integrands[m], i), marks, error);
  free(marks);
  return ok;
}

bool fetch_cells(const RdaMesh *mesh, const RdaIntegrand *integrand, IndexRange cells, RdaError *error) {
  if (!mesh->cluster) return true;
  bool *marks = calloc((size_t)mesh->cell_count, sizeof *marks);
  for (int c = cells.first; marks && c < cells.end; c++) marks[c] = true;
  return fetch_marked(&integrand, 1, marks, error);
}

bool fetch_around(const RdaMesh *mesh, const RdaIntegrand *const integrands[RDA_MEASURES], const bool *cells,
                  RdaError *error) {
  return !mesh->cluster || fetch_marked(integrands, RDA_MEASURES, cells_around(mesh, cells), error);
}

bool rda_gather_fields(const RdaMesh *mesh, const RdaIntegrand *integrand, RdaError *error) {
  return fetch_cells(mesh, integrand, (IndexRange){0, rda_cluster_rank(mesh->cluster) == 0 ? mesh->cell_count : 0},
                     error);
}
