/* Cuts every other cell into simplices, which join its faces to its barycentre. */
#include "mesh/derived/offspring.h"

/* A face of four nodes is cut from its lowest, so that both its cells agree. */
static void add_cone(Offspring *o, int cell, int face, int apex) {
  const Face *base = &o->mesh->faces[face];
  int first = 0;
  for (int k = 1; k < base->node_count; k++) first = base->nodes[k] < base->nodes[first] ? k : first;

  for (int part = 0; part < (base->node_count == 4 ? 2 : 1); part++) {
    Child child = {.parent = cell, .vertices = {apex, base->nodes[first]}, .faces = {face, -1, -1, -1}};
    for (int k = 1; k < o->mesh->dim; k++) child.vertices[k + 1] = base->nodes[(first + part + k) % base->node_count];
    offspring_add(o, &child);
  }
}

RdaMesh *rda_mesh_simplices(const RdaMesh *mesh, RdaError *error) {
  for (int c = 0; c < mesh->cell_count; c++)
    if (mesh->cells[c].map && !cell_is_simplex(&mesh->cells[c]))
      return FAIL_NULL(error, RDA_INVALID, "the cell at %s is curved, and cannot be cut into %s",
                       point_text(mesh->dim, mesh->cells[c].centre).text, mesh->dim == 2 ? "triangles" : "tetrahedra");

  Offspring o = offspring_create(mesh);
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    if (cell_is_simplex(cell)) {
      offspring_add(&o, (Child[]){child_of_simplex(mesh, c)});
      continue;
    }
    const int apex = offspring_add_node(&o, cell->centre);
    for (int k = 0; k < cell->face_count; k++) add_cone(&o, c, cell->faces[k], apex);
  }
  return offspring_finish(&o, error);
}
