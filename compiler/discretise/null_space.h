/* The null space of an equation's cell terms, before any boundary condition takes from it. It is one of constants,
 * rigid motions and gradients. A definition declares the last by `kernel grad`, which Discrete.gradients passes on. The
 * others are few, so they are proved of any form. */
#ifndef RDAC_DISCRETISE_NULL_SPACE_H
#define RDAC_DISCRETISE_NULL_SPACE_H

#include "discretise/discrete.h"

enum { MOST_MOTIONS = 6 };

typedef struct {
  Value items[MOST_MOTIONS];
  int count;
  bool has_rotations;
} Motions;

Motions rigid_motions(const Model *m);

/* The constants and rigid motions z of one unknown with a(u; z) = 0 for all u. A load must do no work on those. */
Motions null_motions(const Discrete *d, int place);

#endif
