/* The arithmetic on panels of L, where the matrix is L Lᵀ. A complex one is symmetric too: nothing is conjugated. */
#ifndef RDA_SOLVE_DIRECT_PANEL_ALGEBRA_H
#define RDA_SOLVE_DIRECT_PANEL_ALGEBRA_H

#include "matrix/matrix.h"
#include "solve/direct/panels.h"

/* Of one thread. */
typedef struct {
  int *place_of; /* of each row of the matrix, in the panel that was loaded last */
  int *places;   /* the same for the rows of a source */
  double *product;
} PanelRoom;

PanelRoom panel_room(const Rows *lower, Pool *pool); /* the pool owns it, and tells of a failure */

/* A panel is loaded from the columns of the matrix, loses the share of each source, and is then eliminated. */
void panel_load(const Panel *panel, const Rows *lower, const PanelRoom *room);
void panel_subtract(const Panel *target, const Panel *source, const PanelRoom *room);
/* False if a real panel is not positive definite, or the square of a complex entry passes `most_growth`. */
bool panel_eliminate(const Panel *panel, double most_growth);

#endif
