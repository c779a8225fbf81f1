/* One sequence of ever finer passes through the block of an `adapt`. Its aims' memory is the caller's to close. */
#ifndef RDAC_RUN_ADAPTATION_H
#define RDAC_RUN_ADAPTATION_H

#include "adapt/marking.h"
#include "run/aims.h"
#include "run/state.h"

typedef struct Adaptation {
  Execution *x;
  Context *context;
  AdaptRequest request;
  BlockRunner *run_block;
  Model *entry;
  LIST(const RdaMesh *) meshes; /* that it has made, and not yet let go */

  Pass *last;      /* that got through; it has the run's model, unless a later one has failed */
  bool is_current; /* the checker and the row are still those of that one */
  int raised;      /* steps by which the orders of the next pass are above rdac's choice; a solid may start at -1 */
  const RdaMesh *kept;
  int kept_raised;
  double kept_error;
  Aims aims;
  Marker marker;
  bool has_order_failed; /* to bring a clear fall */
  LIST(AdaptedPass) passes;
  const char *obstacle;
  bool is_second, may_conform;      /* a second opinion; in the spaces that rdac would choose, and not in dg */
  bool is_open;                     /* rdac has chosen the spaces of all that the last pass solved for */
  int highest_order;                /* of those */
  int64_t nonzeros;                 /* of its last system */
  const char *space;                /* of its first unknown */
  const struct Adaptation *witness; /* NULL, or a second opinion that is refined until it can vouch for this */
} Adaptation;

Adaptation adaptation_for(Execution *x, AdaptRequest request, BlockRunner *run_block, bool is_second);

/* Each leaves its pass in the execution. That must then be reviewed, or at least kept. */
const RdaMesh *first_mesh_that_serves(Adaptation *a);
const char *try_pass(Adaptation *a, const RdaMesh *mesh);             /* NULL, or why it has failed */
void run_for_good(Adaptation *a, const RdaMesh *mesh, bool is_trial); /* a failure here is the run's */

void keep_pass(Adaptation *a);
void review_pass(Adaptation *a); /* keeps it too */
bool refine_once(Adaptation *a); /* and reviews that pass; false if it is done, or can go no further */

void let_go_of_others(Adaptation *a, const RdaMesh *in_use); /* meshes, but for the one that it has kept */

#endif
