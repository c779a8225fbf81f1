/* Chooses how often to halve each cell. */
#ifndef RDAC_ADAPT_MARKING_H
#define RDAC_ADAPT_MARKING_H

enum { MAX_BISECTIONS = 6 };

/* What is known of how the error answers to refinement. */
typedef struct {
  int dim;
  double gain;                       /* by which halving a cell divides its share of the error */
  double shares[MAX_BISECTIONS + 1]; /* of the last error, in the cells that were halved so often */
} Marker;

Marker marker_create(int dim);

/* Fills in the bisections that should divide the sum of the errors by `fall` with the fewest cells, but make no more
 * than about `most_cells`. Returns how many cells it has marked. */
int marker_choose(Marker *m, const double *errors, int count, double fall, double most_cells, int *bisections);
void marker_learn(Marker *m, double fall); /* from what the last choice has brought */

double share_with_half_of(const double *errors,
                          int count); /* the least share of the cells that has half of their sum */

#endif
