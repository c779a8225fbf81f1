#include "space/directions.h"

#include "space/space.h"

/* Of the largest eigenvalue. Directions a tenth of a degree apart are one, as in a plane whose DOFs were rounded. */
static const double LEAST_EIGENVALUE = 1e-6;

void directions_add(int count, int parts, const double *projector, const double *value, double *matrix, double *total) {
  for (int a = 0; a < count; a++)
    for (int b = 0; b < count; b++) {
      const double weight = projector ? projector[3 * a + b] : a == b;
      if (matrix) matrix[3 * a + b] += weight;
      for (int part = 0; part < parts; part++) total[a * parts + part] += weight * value[b * parts + part];
    }
}

void directions_solve(int count, int parts, double matrix[9], double *row) {
  double values[3] = {matrix[0]}, axes[9] = {1}, inverse[9] = {0}, solution[MAX_COMPONENTS] = {0};
  if (count > 1) principal_axes(count, matrix, values, axes);
  const double least = LEAST_EIGENVALUE * fmax(values[0], fmax(values[1], values[2]));
  memset(matrix, 0, 9 * sizeof *matrix);
  for (int i = 0; i < count; i++)
    for (int k = 0; values[i] > least && k < 9; k++) {
      matrix[k] += axes[3 * i + k / 3] * axes[3 * i + k % 3];
      inverse[k] += axes[3 * i + k / 3] * axes[3 * i + k % 3] / values[i];
    }
  directions_add(count, parts, inverse, row, NULL, solution);
  memcpy(row, solution, (size_t)count * parts * sizeof *row);
}
