/* Builds an unknown's space to suit the equation at hand. The unknown's store owns it. */
#ifndef RDAC_MODEL_SPACES_H
#define RDAC_MODEL_SPACES_H

#include "model/interfaces.h"

typedef enum { CORNERS_IGNORED, CORNERS_TOUCHED, CORNERS_RINGED } CornerCare; /* which cells stay full at one */

/* What an equation asks of a space. All zero asks nothing. */
typedef struct {
  Exprs data;            /* patches must not cross their jumps */
  StepsAhead steps;      /* in which they may change */
  bool warns_of_cuts;    /* data that jump inside cells are worth a warning */
  Exprs condition_kinds; /* tell apart the kinds of boundary condition, whose meeting points are corners too */
  const double *cuts;    /* NULL, or nonzero for the inner faces that have a condition */

  CornerCare corners;
  const char *corner_advice; /* NULL, or what to do about an equation that goes wrong at corners */
  bool needs_smoothness;     /* it does so even in full cells */

  const double *full, *walls; /* NULL, or nonzero for further cells that stay full, and faces that patches stop at */
} Demands;

void prepare_space(Model *m, const Unknown *u, const Demands *demands); /* keeps the one there is, if that suits */
const RdaSpace *any_space(Model *m, const Unknown *u);                  /* the one there is, or a plain one */

/* The hidden unknown for the divergence of a vector, with a space of one order less to suit the one that that has. */
const Unknown *dilation_of(Model *m, const Unknown *u);

/* The re-entrant corners or edges, for labels as rda_mesh_corners takes them. The scratch owns the rings. */
typedef struct {
  int count;
  double *rings, example[3];
} Corners;

Corners find_corners(Model *m, const double *labels);
bool touches_corner(const Corners *corners, int cell);
bool has_corners(Model *m, const double *labels);
const char *corner_text(const Model *m, const char *place, const char *fault);
void warn_of_corner(const Model *m, Location at, const char *place, const char *fault);

const char *place_text(const Model *m, const double point[3]); /* for a message */

#endif
