/* Finds boundary faces that lie against each other: a slit, or parts that were meshed apart; and parts that overlap. */
#include "mesh/locator.h"
#include "mesh/topology/edges.h"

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

typedef struct {
  RdaMesh *mesh;
  int *parents; /* the cells of one part have one root */
  const Locator *cells;
  IntList *near;
} Parts;

/* Tries a point just inside the cell from a place on its boundary. */
static bool warns_of_overlap_at(Parts *p, int own, const double place[3]) {
  static const double DEPTH = 0.05; /* on the way to the cell's centre */
  double point[3], inward[3];
  subtract3(inward, p->mesh->cells[own].centre, place);
  copy3(point, place);
  add_scaled3(point, DEPTH, inward);

  tree_search(&p->cells->tree, point, p->near);
  for (size_t k = 0; k < p->near->count; k++) {
    const int other = p->near->items[k];
    if (sets_root(p->parents, other) == sets_root(p->parents, own) || !cell_holds(p->mesh, other, point) ||
        !cell_holds(p->mesh, own, point))
      continue;
    mesh_warn(p->mesh,
              "two parts of the mesh overlap at %s, so that place counts twice, and nothing couples them; cut one out "
              "of the other, in Gmsh with BooleanFragments or a second loop in the Plane Surface",
              point_text(p->mesh->dim, point).text);
    return true;
  }
  return false;
}

/* Where two parts overlap, a boundary of one runs through the other or along its boundary. So it is enough to look at
 * the outer faces. Returns false if memory runs out. */
static bool check_overlap(RdaMesh *mesh, int *parents, Pool *pool, IntList *near) {
  int parts = 0;
  for (int c = 0; c < mesh->cell_count; c++) parts += parents[c] == c;
  if (parts == 1) return true;

  Parts p = {mesh, parents, locator_create(mesh, pool), near};
  if (!p.cells) return false;

  for (const Face *face = mesh->faces; face < mesh->faces + mesh->face_count; face++)
    for (int k = 0; face->cells[1] < 0 && k <= face->node_count; k++)
      if (warns_of_overlap_at(&p, face->cells[0], k < face->node_count ? mesh->nodes[face->nodes[k]] : face->centre))
        return true;
  return true;
}

bool mesh_check_contact(RdaMesh *mesh, RdaError *error) {
  SCOPED_POOL(pool);
  IntList near = {0};
  Ball *balls = TAKE(&pool, Ball, mesh->face_count);
  int *parents = sets_create(mesh->cell_count, &pool), count = 0;
  bool ok = !pool.failed;
  for (int f = 0; ok && f < mesh->face_count; f++) {
    const Face *face = &mesh->faces[f];
    if (face->cells[1] >= 0) sets_join(parents, face->cells[0], face->cells[1]);
    else balls[count++] = ball_at(face->centre, 0.8 * face->diameter, f);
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
      if (sets_root(parents, face->cells[0]) != sets_root(parents, other->cells[0]))
        ok = FAIL(
            error, RDA_INVALID,
            "two parts of the mesh touch at %s without sharing nodes, so nothing would couple them; merge their nodes, "
            "in Gmsh with Coherence or BooleanFragments, and leave none hanging",
            place.text);
      else slit = face;
    }
  }
  if (slit)
    mesh_warn(mesh,
              "cells touch at %s without sharing nodes; this is taken as a slit, with a boundary on either side. If "
              "they are hanging or duplicate nodes, mend the mesh",
              point_text(mesh->dim, slit->centre).text);
  ok = ok && ((check_overlap(mesh, parents, &pool, &near) && !near.failed) || FAIL_MEMORY(error));
  free(near.items);
  return ok;
}
