/* Cuts the cells or the faces into pieces until the integral of a formula settles. */
#ifndef RDAC_MODEL_CUTTING_H
#define RDAC_MODEL_CUTTING_H

#include "model/model.h"

#include <math.h>

typedef struct {
  RdaPiece piece;
  double measure;
  double value, size;  /* the integrals of the datum and of its size */
  double gap, mean;    /* between two rules for the first; the second over the piece's measure */
  double room, height; /* the most that its bounds allow of the integral, and of the datum; 0 if that is only slack */
  double suspicion;    /* what a step may hide in it; that is a reason to look closer, and no error yet */
} Cutout;

typedef LIST(Cutout) Cutouts;
typedef LIST(RdaPiece) Pieces;

/* The arena that it is given owns the arrays. */
typedef struct {
  Cutouts parts;   /* none if the datum is not finite */
  double *changes; /* of each cell or face: what its pieces have added to its integral */
  double size, doubt;
  const Cutout *worst;
} Cutting;

/* All the doubt that may stay, against the integral of a datum's size. */
static inline double data_accuracy(const Model *m) { return m->tolerance > 0 ? fmin(1e-3, 0.02 * m->tolerance) : 1e-3; }

bool is_datum(const Expr *e); /* it depends on no more than the place and the time */
Cutting cut_up(Model *m, RdaMeasure measure, Expr *datum, Arena *room); /* at the present time */

static inline int site_of(const RdaPiece *piece) { return piece->face < 0 ? piece->cell : piece->face; }
const char *place_of_piece(const Model *m, const RdaPiece *piece); /* for a message */

#endif
