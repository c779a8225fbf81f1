/* The plan for filling in a Cholesky factor that CHOLMOD has laid out in supernodes. Those are cut into panels of a few
 * columns, each of which gathers what earlier panels add to it. */
#ifndef RDA_SOLVE_DIRECT_PANELS_H
#define RDA_SOLVE_DIRECT_PANELS_H

#include "common/support.h"

#include <cholmod.h>

enum { WIDEST_PANEL = 192 };

/* A dense block by columns, from the diagonal down. It borrows both arrays from the factor. */
typedef struct {
  const int64_t *rows; /* rising; the first `width` are its own columns */
  double *values;
  int width, height, stride;
  int parts; /* of an entry: 2 if it is complex */
} Panel;

static inline double *panel_entry(const Panel *panel, ptrdiff_t row, ptrdiff_t column) {
  return panel->values + panel->parts * (column * panel->stride + row);
}

/* The pool that it is made in owns its arrays. */
typedef struct {
  int count;
  Panel *panels;
  Graph sources; /* of each panel: the earlier ones with rows among its columns, rising */
  Graph tasks;   /* rising lists of panels; each needs only those of its own list and of earlier ones */
} PanelPlan;

/* For a supernodal factor that has room for its values. False if memory runs out. */
bool panel_plan_build(const cholmod_factor *factor, int threads, Pool *pool, PanelPlan *plan);

#endif
