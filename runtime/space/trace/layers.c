/* Finds which faces of a trace space carry a function, where each is put at zero, and the cuts.
 *
 * To a stiff material a much softer one inside it is a hole too, and the field that circles it has next to no curl. So
 * the potential gets cuts in the stiff material alone, and any continuous jump on its surface, which w makes up for. */
#include "space/trace/trace.h"

#include <assert.h>

static const double CONTRAST = 4; /* between two materials, from which the softer counts as a hole */

static void mark_closed_edges(TraceBuilder *b) {
  for (int f = 0; f < b->mesh->face_count; f++)
    for (int k = 0; is_held(b, f) && !is_free(b, f) && k < face_edge_count(&b->mesh->faces[f]); k++)
      b->closed[b->edges.of_face[f][k]] = true;
}

/* The boundary's function is zero on periodic faces, and the jump around an inclusion wherever it meets level faces. */
static bool add_layer(TraceBuilder *b, bool *inside) {
  const RdaMesh *mesh = b->mesh;
  assert(b->layer_count < MAX_LAYERS);
  Layer *layer = &b->layers[b->layer_count++];
  *layer = (Layer){.clusters = sets_create(mesh->node_count + 1, &b->pool),
                   .first_dof_of_edge = TAKE(&b->pool, int, b->edges.count)};
  layer->inside = inside;
  if (b->pool.failed) return false;

  for (int e = 0; e < b->edges.count; e++) layer->first_dof_of_edge[e] = GROUND;
  for (int f = 0; f < mesh->face_count; f++) {
    const bool slopes = inside ? is_surface(b, layer, f) : is_sloping(b, f);
    for (int k = 0; slopes && k < face_edge_count(&mesh->faces[f]); k++)
      layer->first_dof_of_edge[b->edges.of_face[f][k]] = UNNUMBERED;
  }

  for (int f = 0; f < mesh->face_count; f++) {
    const Face *face = &mesh->faces[f];
    if (!is_held(b, f) || (inside ? is_free(b, f) : is_sloping(b, f))) continue;
    for (int k = 0; k < face_edge_count(face); k++) layer->first_dof_of_edge[b->edges.of_face[f][k]] = GROUND;
    for (int k = 0; k < face->node_count; k++)
      sets_join(layer->clusters, inside || is_periodic(b, f) ? 0 : 1 + face->nodes[0], 1 + face->nodes[k]);
  }
  return true;
}

/* Of the faces with a strong contrast whose stiffer side is below `ceiling`, the stiffest such side; 0 if there is
 * none. */
static double next_material(const TraceBuilder *b, double ceiling) {
  double stiffest = 0;
  for (const Face *face = b->mesh->faces; face < b->mesh->faces + b->mesh->face_count; face++) {
    if (face->cells[1] < 0) continue;
    const double first = b->trace->stiffness[face->cells[0]], second = b->trace->stiffness[face->cells[1]],
                 stiff = fmax(first, second), soft = fmin(first, second);
    if (stiff > CONTRAST * soft && stiff < ceiling) stiffest = fmax(stiffest, stiff);
  }
  return stiffest;
}

static bool find_inclusions(TraceBuilder *b) {
  for (double least = INFINITY; b->trace->stiffness && b->layer_count < MAX_LAYERS;) {
    if ((least = next_material(b, least) / CONTRAST) == 0) break;
    bool *inside = TAKE(&b->pool, bool, b->mesh->cell_count);
    for (int c = 0; inside && c < b->mesh->cell_count; c++) inside[c] = b->trace->stiffness[c] >= least;

    const int before = b->cuts.potential_count;
    if (!inside || !cuts_add(b->mesh, &b->edges, b->closed, inside, &b->cuts)) return false;
    if (b->cuts.potential_count > before && !add_layer(b, inside)) return false;
  }

  b->trace->has_inclusions = b->layer_count > 1;
  return true;
}

/* A wall is a connected piece of the held faces. Each has a constant of its own, unless it meets a periodic face. */
static bool find_walls(TraceBuilder *b) {
  const RdaMesh *mesh = b->mesh;
  b->walls = sets_create(mesh->node_count, &b->pool);
  b->dof_of_wall = TAKE(&b->pool, int, mesh->node_count);
  if (b->pool.failed) return false;
  for (int f = 0; f < mesh->face_count; f++)
    for (int k = 1; is_held(b, f) && k < mesh->faces[f].node_count; k++)
      sets_join(b->walls, mesh->faces[f].nodes[0], mesh->faces[f].nodes[k]);

  for (int v = 0; v < mesh->node_count; v++) b->dof_of_wall[v] = UNNUMBERED;
  for (int f = 0; f < mesh->face_count; f++)
    if (is_periodic(b, f)) b->dof_of_wall[wall_of(b, f)] = GROUND;
  return true;
}

/* A potential is free by a constant on each piece of the mesh, so one wall of each has none. */
static bool ground_pieces(TraceBuilder *b) {
  const RdaMesh *mesh = b->mesh;
  int *pieces = sets_create(mesh->cell_count + mesh->node_count, &b->pool); /* of cells, and then of vertices */
  bool *grounded = TAKE(&b->pool, bool, mesh->cell_count);
  if (b->pool.failed) return false;
  for (int f = 0; f < mesh->face_count; f++) {
    const Face *face = &mesh->faces[f];
    if (face->cells[1] >= 0) sets_join(pieces, face->cells[0], face->cells[1]);
    for (int k = 0; is_held(b, f) && k < face->node_count; k++)
      sets_join(pieces, face->cells[0], mesh->cell_count + face->nodes[k]);
  }

  for (int f = 0; f < mesh->face_count; f++) grounded[sets_root(pieces, mesh->faces[f].cells[0])] |= is_periodic(b, f);
  for (RdaTraceKind kind = RDA_TRACE_LEVEL; kind <= RDA_TRACE_FREE; kind++)
    for (int f = 0; f < mesh->face_count; f++) {
      bool *done = &grounded[sets_root(pieces, mesh->faces[f].cells[0])];
      if (!is_held(b, f) || b->trace->kinds[f] != kind || *done) continue;
      b->dof_of_wall[wall_of(b, f)] = GROUND;
      *done = true;
    }

  for (int c = 0; c < mesh->cell_count; c++) b->trace->floating[c] = sets_root(pieces, c) == c && !grounded[c];
  return true;
}

bool trace_find_layers(TraceBuilder *b) {
  if (!edges_find(b->mesh, &b->pool, &b->edges) || !(b->closed = TAKE(&b->pool, bool, b->edges.count))) return false;
  mark_closed_edges(b);
  if (!add_layer(b, NULL) || !find_walls(b) || !ground_pieces(b) ||
      !cuts_add(b->mesh, &b->edges, b->closed, NULL, &b->cuts))
    return false;
  b->hole_count = b->cuts.potential_count;
  return find_inclusions(b);
}
