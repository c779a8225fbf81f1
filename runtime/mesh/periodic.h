/* Periodic sides, and the steps between the copies of a mesh that they join. */
#ifndef RDA_MESH_PERIODIC_H
#define RDA_MESH_PERIODIC_H

#include "mesh/quadrature.h"

/* So many steps along each period. */
typedef struct {
  int16_t steps[RDA_MAX_PERIODS];
} Shift;

static inline bool shift_is_zero(Shift shift) { return memcmp(&shift, &(Shift){0}, sizeof shift) == 0; }

static inline Shift shift_sum(Shift a, int factor, Shift b) {
  for (int k = 0; k < RDA_MAX_PERIODS; k++) a.steps[k] = (int16_t)(a.steps[k] + factor * b.steps[k]);
  return a;
}

/* From where the second cell of a face lies to where it meets the first. */
static inline Shift periodic_shift(const Face *face) {
  Shift shift = {0};
  shift.steps[face->periodic.period] = (int16_t)face->periodic.steps;
  return shift;
}

static inline void add_shift(const RdaMesh *mesh, Shift shift, double factor, double point[3]) {
  for (int k = 0; k < mesh->period_count; k++) add_scaled3(point, factor * shift.steps[k], mesh->periods[k]);
}

static inline void add_periodic_step(const RdaMesh *mesh, const Face *face, double point[3]) {
  if (face_is_periodic(face)) add_shift(mesh, periodic_shift(face), 1, point);
}

/* Takes points on the face to its twin, or with -1 back again. */
static inline void move_to_twin(const Quadrature *q, const Face *face, int way) {
  for (int a = 0; face_is_periodic(face) && a < 3; a++)
    for (int i = 0; i < q->padded; i++)
      q->x[a][i] -= way * face->periodic.steps * q->mesh->periods[face->periodic.period][a];
}

bool shifts_agree(const RdaMesh *mesh, Shift a, Shift b); /* in space */
double _Complex shift_phase(const RdaPhases *phases, Shift shift);

int twin_node(const RdaMesh *mesh, const Face *face, int node); /* on the twin of a periodic face */

/* Joins the sides of a mesh that has the groups of an older one, as those were. */
bool mesh_join_again(RdaMesh *mesh, const RdaMesh *older, RdaError *error);

/* The mesh with its periodic faces as outer faces. The pool owns it, and it borrows the rest. */
const RdaMesh *mesh_unjoined(const RdaMesh *mesh, Pool *pool);

#endif
