/* Asks Gmsh what its elements are. */
#include "mesher/elements.h"

#include "mesher/gmsh.h"

ElementType element_type(int type) {
  ElementType t = {.type = type};
  char *name;
  size_t values;
  GMSH(gmshModelMeshGetElementProperties, type, &name, &t.dim, &t.order, &t.node_count, &t.reference, &values,
       &t.vertex_count);
  if (t.dim == 2) t.shape = t.vertex_count == 3 ? RDA_TRIANGLE : RDA_QUADRILATERAL;
  else
    t.shape = t.vertex_count == 4   ? RDA_TETRAHEDRON
              : t.vertex_count == 5 ? RDA_PYRAMID
              : t.vertex_count == 6 ? RDA_PRISM
                                    : RDA_HEXAHEDRON;
  if (type >= MOST_TYPES || t.order < 1 || t.order > RDA_MAX_MAP_DEGREE || t.vertex_count > 1 << t.dim ||
      t.vertex_count <= t.dim)
    refuse("elements of type '%s' are not supported; the order of curved cells is limited to %d", name,
           RDA_MAX_MAP_DEGREE);
  return t;
}

double *reference_lattice(const ElementType *t, int steps, double margin, size_t *count) {
  *count = (size_t)lround(pow(steps + 1, t->dim));
  double *lattice = allocate(3 * *count, sizeof *lattice);
  for (size_t i = 0; i < *count; i++)
    for (int corner = 0; corner < 1 << t->dim; corner++) {
      const double share = (1 - margin) * lattice_share(t->dim, steps, (int)i, corner) + margin / (1 << t->dim);
      for (int a = 0; a < t->dim; a++)
        lattice[3 * i + a] += share * t->reference[t->dim * shape_corner(t->shape, corner) + a];
    }
  return lattice;
}

double *shape_functions(const ElementType *t, double *points, size_t count, bool slopes) {
  double *functions;
  int components, orientations;
  size_t values;
  GMSH(gmshModelMeshGetBasisFunctions, t->type, points, 3 * count, slopes ? "GradLagrange" : "Lagrange", &components,
       &functions, &values, &orientations, NULL, 0);
  if (values != count * (size_t)t->node_count * (slopes ? 3 : 1))
    refuse("Gmsh has no shape functions for elements of type %d", t->type);
  return functions;
}

Nodes nodes_read(int dim) {
  Nodes nodes = {0};
  size_t *tags[4], counts[4], values;
  double *points[4], *parameters;
  for (int home = 0; home <= dim; home++) {
    GMSH(gmshModelMeshGetNodes, &tags[home], &counts[home], &points[home], &values, &parameters, &(size_t){0}, home, -1,
         0, 0);
    for (size_t i = 0; i < counts[home]; i++)
      if (tags[home][i] >= nodes.tag_count) nodes.tag_count = tags[home][i] + 1;
  }

  nodes.points = allocate(nodes.tag_count, sizeof *nodes.points);
  nodes.home = allocate(nodes.tag_count, sizeof *nodes.home);
  for (int home = 0; home <= dim; home++) {
    for (size_t i = 0; i < counts[home]; i++) {
      copy3(nodes.points[tags[home][i]], points[home] + 3 * i);
      nodes.home[tags[home][i]] = home;
    }
    gmshFree(tags[home]);
    gmshFree(points[home]);
  }
  return nodes;
}

void nodes_move(const Nodes *nodes, double (*points)[3]) {
  for (size_t tag = 0; tag < nodes->tag_count; tag++)
    if (distance3(points[tag], nodes->points[tag]) > 0) GMSH(gmshModelMeshSetNode, tag, points[tag], 3, NULL, 0);
}

void nodes_free(Nodes *nodes) {
  free(nodes->points);
  free(nodes->home);
}
