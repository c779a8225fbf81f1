/* Dirichlet conditions P u = P g on one DOF, each with an orthogonal projector P, met together in the least squares:
 * (sum of P) u = sum of P g. Matrices are 3 by 3, and a row has `parts` numbers for each of `count` components. */
#ifndef RDA_SPACE_DIRECTIONS_H
#define RDA_SPACE_DIRECTIONS_H

/* Adds to both sums. NULL stands for the identity as the projector, and `matrix` may be NULL. */
void directions_add(int count, int parts, const double *projector, const double *value, double *matrix, double *total);
/* Turns the row into the least solution, and the matrix into the projector on the directions that are held. */
void directions_solve(int count, int parts, double matrix[9], double *row);

#endif
