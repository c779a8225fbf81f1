/* Some rows have far more round-off than their diagonal shows. That of a gradient in an edge space is what is left when
 * terms of the size of its neighbours cancel, and a multiplier has none until it is eliminated. */
#ifndef RDA_MATRIX_SCALES_H
#define RDA_MATRIX_SCALES_H

#include "matrix/matrix.h"

typedef enum { HIDES_NOTHING, HIDES_GRADIENTS, HIDES_MULTIPLIERS /* and perhaps gradients */ } HiddenScales;

/* `diagonal` gets the size of each row's entry there, and `hidden` the size that sets its round-off, or 0 for an
 * ordinary or a fixed row. `room` is a third such vector. All ranks call it together. */
HiddenScales matrix_hidden_scales(const RdaMatrix *matrix, double *diagonal, double *hidden, double *room);

#endif
