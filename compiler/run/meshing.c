/* Grids are the runtime's own; all else comes from a file or from the mesher. */
#include "run/meshing.h"

#include "model/owned.h"

#include <math.h>
#include <string.h>

static RdaMesh *grid_of(const Domain *d, const int counts[3], RdaError *error) {
  const RdaGeometry *g = &d->geometry;
  return rda_mesh_grid(g->dim, g->points, g->points + 3, counts, d->shape == CELLS_BOX, error);
}

/* Only the mesh shows whether it is large, or has cells that must be straight to be cut into simplices. */
static int order_that_suits(const Domain *d, const RdaMesh *mesh) {
  const RdaMeshInfo info = rda_mesh_info(mesh);
  if (d->geometry.map_degree || rda_mesh_deviation(mesh) == 0) return RDA_MAX_MAP_DEGREE;
  if (d->needs_simplices && !info.simplicial) return 1;
  return d->tolerance == 0 && info.cell_count > d->large_cells[info.dim - 2] ? d->order_if_large : RDA_MAX_MAP_DEGREE;
}

static RdaMesh *load(const Domain *d, const char *mesher, RdaError *error) {
  static const double OF_TOLERANCE = 0.1, LEAST_DEVIATION = 1e-12;
  if (d->is_grid) return grid_of(d, d->counts, error);
  RdaGeometry geometry = d->geometry;
  geometry.scale = d->scale;
  geometry.deviation = d->tolerance > 0 ? fmax(OF_TOLERANCE * d->tolerance, LEAST_DEVIATION) : 0;
  RdaMesh *mesh = rda_mesh_load(&geometry, mesher, error);
  if (!mesh || order_that_suits(d, mesh) >= rda_mesh_map_degree(mesh)) return mesh;

  geometry.default_map_degree = order_that_suits(d, mesh);
  rda_mesh_free(mesh);
  return rda_mesh_load(&geometry, mesher, error);
}

static RdaMesh *simplices_of(Context *c, const RdaMesh *mesh, const Domain *d) {
  RdaError error = {0};
  RdaMesh *cut = own_mesh(&c->lasting, rda_mesh_simplices(mesh, &error));
  if (!cut)
    fail(c, d->at, "%s triangles or tetrahedra, but %s; mesh the domain with those", simplices_reason(d),
         error.message);
  warn(c, NOTE_SIMPLICES, d->at, "%s triangles or tetrahedra, so the cells have been cut into those",
       simplices_reason(d));
  return cut;
}

const RdaMesh *make_mesh(Context *c, const Domain *domain, const char *mesher, Ranks *ranks) {
  c->here = domain->at;
  RdaError error = {0};
  RdaMesh *mesh = own_mesh(&c->lasting, load(domain, mesher, &error));
  ranks_must(ranks, c, mesh, &error);
  if (rda_mesh_info(mesh).warning) warn(c, WARN_MESH_FILE, domain->at, "%s", rda_mesh_info(mesh).warning);

  if (domain->needs_simplices && !rda_mesh_info(mesh).simplicial) mesh = simplices_of(c, mesh, domain);
  if (domain->shape == CELLS_POLYGON) {
    mesh = own_mesh(&c->lasting, rda_mesh_dual(mesh, &error));
    ranks_must(ranks, c, mesh, &error);
  }
  if (ranks->distributed) ranks_must(ranks, c, rda_mesh_distribute(mesh, ranks->cluster, &error), &error);
  return mesh;
}

static void list_outer_faces(Context *c, const RdaMesh *mesh, MeshFacts *facts) {
  LIST(RdaFaceInfo) outer = {0};
  for (int f = 0, count = rda_mesh_info(mesh).face_count; f < count; f++) {
    const RdaFaceInfo face = rda_mesh_face(mesh, f);
    if (face.cells[1] < 0) PUSH(&c->lasting, outer, face);
  }
  facts->outer_face_count = outer.count;
  facts->outer_faces = outer.items;
}

MeshFacts facts_of(Context *c, const RdaMesh *mesh) {
  const RdaMeshInfo info = rda_mesh_info(mesh);
  GroupFacts *groups = NEW(&c->lasting, GroupFacts, info.group_count);
  for (int i = 0; i < info.group_count; i++) {
    const RdaGroupData g = rda_mesh_group(mesh, i);
    int outer, inner;
    rda_mesh_group_faces(mesh, i, &outer, &inner);
    groups[i] = (GroupFacts){g.name,
                             g.number,
                             g.dim,
                             g.dim == info.dim && g.count,
                             outer > 0,
                             inner > 0,
                             g.dim == info.dim - 1 && outer + inner < g.count,
                             rda_mesh_group_loose_nodes(mesh, i)};
  }
  MeshFacts facts = {info.dim,      info.group_count, groups,
                     info.diameter, info.cell_count,  .is_simplicial = info.simplicial};
  memcpy(facts.low, info.low, sizeof info.low);
  memcpy(facts.high, info.high, sizeof info.high);
  list_outer_faces(c, mesh, &facts);
  return facts;
}

/* Any mesh of a box has the groups of its coarsest grid. */
MeshFacts facts_of_a_box(Context *c, const Domain *domain) {
  RdaError error = {0};
  const RdaMesh *mesh = own_mesh(&c->lasting, grid_of(domain, (const int[]){1, 1, 1}, &error));
  if (!mesh) fail(c, domain->at, "%s", error.message);
  return facts_of(c, mesh);
}
