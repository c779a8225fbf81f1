/* At a vertex the frame is the mean, over the free faces that meet there, of the symmetric part of n t'. */
#include "discretise/edges.h"

#include "model/measure.h"

#include <math.h>

typedef struct {
  double sums[FRAME_ENTRIES];
  int count;
} Vertex;

int vertex_bound(const Model *m) {
  int bound = 0;
  for (int f = 0; f < m->info.face_count; f++)
    for (int end = 0; end < 2; end++) bound = (int)fmax(bound, rda_mesh_face_end(m->mesh, f, end).vertex + 1);
  return bound;
}

static const Vertex *frames_at_vertices(Model *m, const double *is_free) {
  Vertex *vertices = NEW(m->scratch, Vertex, vertex_bound(m));
  for (int f = 0; f < m->info.face_count; f++)
    for (int k = 0; is_free[f] != 0 && k < 2; k++) {
      const RdaFaceEnd end = rda_mesh_face_end(m->mesh, f, k);
      const double *n = end.normal;
      vertices[end.vertex].sums[0] -= n[0] * n[1];
      vertices[end.vertex].sums[1] += (n[0] * n[0] - n[1] * n[1]) / 2;
      vertices[end.vertex].count++;
    }
  return vertices;
}

static void interpolate_along(const Model *m, const Vertex *vertices, int face, double *frame) {
  const RdaFaceEnd from = rda_mesh_face_end(m->mesh, face, 0), to = rda_mesh_face_end(m->mesh, face, 1);
  const Vertex *first = &vertices[from.vertex], *last = &vertices[to.vertex];
  const double chord[2] = {to.point[0] - from.point[0], to.point[1] - from.point[1]};
  for (size_t entry = 0; entry < FRAME_ENTRIES; entry++) {
    const double start = first->sums[entry] / fmax(1, first->count),
                 slope =
                     (last->sums[entry] / fmax(1, last->count) - start) / (chord[0] * chord[0] + chord[1] * chord[1]),
                 terms[FRAME_TERMS] = {start - slope * (chord[0] * from.point[0] + chord[1] * from.point[1]),
                                       slope * chord[0], slope * chord[1]};
    for (size_t k = 0; k < FRAME_TERMS; k++) frame[(entry * FRAME_TERMS + k) * m->info.face_count + face] = terms[k];
  }
}

void set_edge_frame(Model *m, const Scheme *scheme) {
  Algebra *a = m->algebra;
  for (int k = 0; k < scheme->expansion.traces.count; k++) {
    if (scheme->expansion.traces.items[k].leader == NO_LEADER) continue;
    Store *store = model_store(m, scheme->problem->setting.slot);
    if (!store->further_values)
      store->further_values = NEW(m->memory, double, (size_t)FRAME_ENTRIES *FRAME_TERMS * m->info.face_count);

    const Vertex *vertices = frames_at_vertices(
        m, faces_where(m, RDA_OUTER_FACES, expr_subtract(a, expr_constant(a, 1), scheme->boundary[k].essential)));
    for (int f = 0; f < m->info.face_count; f++) interpolate_along(m, vertices, f, store->further_values);
  }
}
