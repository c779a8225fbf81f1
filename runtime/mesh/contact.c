/* Finds boundary faces that lie against each other: a slit, or parts that were meshed apart. */
#include "mesh/mesh.h"
#include "mesh/tree.h"

static int root_of(int *parents, int cell) {
  while (parents[cell] != cell) cell = parents[cell] = parents[parents[cell]];
  return cell;
}

static bool lies_against(const RdaMesh *mesh, const Face *a, const Face *b) {
  double offset[3];
  subtract3(offset, a->centre, b->centre);
  const double gap = fabs(dot3(offset, b->normal)), size = fmin(a->diameter, b->diameter);
  /* Two meshes of one curved interface have facets that cross each other, so overlap counts as contact too. */
  const bool touches = gap <= 1e-6 * size || (dot3(offset, b->normal) < 0 && gap < 0.05 * size &&
                                              gap < 0.05 * mesh->cells[b->cells[0]].measure / b->measure &&
                                              gap < 0.05 * mesh->cells[a->cells[0]].measure / a->measure);
  return touches && dot3(a->normal, b->normal) < -0.95 && face_covers(mesh, b, a->centre, 1e-9);
}

bool mesh_check_contact(RdaMesh *mesh, RdaError *error) {
  Pool pool = {0};
  IntList near = {0};
  Ball *balls = TAKE(&pool, Ball, mesh->face_count);
  int *parents = TAKE(&pool, int, mesh->cell_count), count = 0;
  bool ok = !pool.failed;
  for (int c = 0; ok && c < mesh->cell_count; c++) parents[c] = c;
  for (int f = 0; ok && f < mesh->face_count; f++) {
    const Face *face = &mesh->faces[f];
    if (face->cells[1] >= 0) parents[root_of(parents, face->cells[1])] = root_of(parents, face->cells[0]);
    else balls[count++] = (Ball){{face->centre[0], face->centre[1], face->centre[2]}, 0.8 * face->diameter, f};
  }
  BallTree tree;
  const Face *slit = NULL;
  ok = (ok && tree_build(balls, count, &pool, &tree)) || FAIL_MEMORY(error);
  for (int i = 0; ok && i < count; i++) {
    const Face *face = &mesh->faces[balls[i].item];
    tree_search(&tree, face->centre, &near);
    for (size_t k = 0; ok && k < near.count; k++) {
      const Face *other = &mesh->faces[near.items[k]];
      if (!lies_against(mesh, face, other)) continue;
      const PointText place = point_text(mesh->dim, face->centre);
      if (root_of(parents, face->cells[0]) != root_of(parents, other->cells[0]))
        ok = FAIL(error, RDA_INVALID,
                  "two parts of the mesh touch at %s without sharing nodes, so nothing would couple them; join them in "
                  "Gmsh with Coherence or BooleanFragments",
                  place.text);
      else slit = face;
    }
  }
  if (slit)
    mesh_warn(mesh,
              "cells touch at %s without sharing nodes; this is taken as a slit, with a boundary on either side. If "
              "they are hanging or duplicate nodes, mend the mesh",
              point_text(mesh->dim, slit->centre).text);
  ok = ok && (!near.failed || FAIL_MEMORY(error));
  free(near.items);
  pool_free(&pool);
  return ok;
}
