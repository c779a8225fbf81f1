/* A mesh is best when all cells have the same share of the error. So each is halved until its parts should be below one
 * threshold, which is found by bisection. */
#include "adapt/marking.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

enum { SEARCH_STEPS = 30 };

/* Of the mean share that is aimed at. Cells below it are left alone, even if the worst cannot bring the whole fall. */
static const double LOWEST_THRESHOLD = 1;

/* By the power of the cells' size that an error falls with: from a crack's to that of a high order. */
static const double LEAST_RATE = 1, FIRST_RATE = 3, MOST_RATE = 8;

Marker marker_create(int dim) { return (Marker){.dim = dim, .gain = exp2(FIRST_RATE / dim)}; }

static double share_left(const double *shares, double gain) {
  double left = 0;
  for (int count = 0; count <= MAX_BISECTIONS; count++) left += shares[count] / pow(gain, count);
  return left;
}

/* Returns the cells that it makes, before those that must match them. */
static double mark_above(Marker *m, const double *errors, int count, double sum, double threshold, int *bisections) {
  double cells = 0;
  memset(m->shares, 0, sizeof m->shares);
  for (int c = 0; c < count; c++) {
    bisections[c] = 0;
    double part = errors[c];
    for (; part > threshold && bisections[c] < 2 * m->dim; bisections[c]++) part /= 2 * m->gain;
    m->shares[bisections[c]] += errors[c] / sum;
    cells += 1 << bisections[c];
  }
  return cells;
}

int marker_choose(Marker *m, const double *errors, int count, double fall, double most_cells, int *bisections) {
  double sum = 0, high = 0;
  for (int c = 0; c < count; c++) {
    sum += errors[c];
    high = fmax(high, errors[c]);
  }
  if (!(sum > 0)) return 0;

  double low = LOWEST_THRESHOLD * sum / fall / count, chosen = high;
  for (int step = 0; step < SEARCH_STEPS; step++) {
    const double threshold = sqrt(low) * sqrt(high);
    const bool fits = mark_above(m, errors, count, sum, threshold, bisections) <= most_cells;
    if (fits) chosen = threshold;
    if (!fits || share_left(m->shares, m->gain) * fall <= 1) low = threshold;
    else high = threshold;
  }

  const bool low_fits = mark_above(m, errors, count, sum, low, bisections) <= most_cells;
  if (!low_fits) mark_above(m, errors, count, sum, chosen, bisections);
  int marked = 0;
  for (int c = 0; c < count; c++) marked += bisections[c] > 0;
  return marked;
}

void marker_learn(Marker *m, double fall) {
  double low = exp2(LEAST_RATE / m->dim), high = exp2(MOST_RATE / m->dim);
  for (int step = 0; step < SEARCH_STEPS; step++) {
    const double gain = sqrt(low * high);
    *(share_left(m->shares, gain) * fall > 1 ? &low : &high) = gain;
  }
  m->gain = sqrt(m->gain * low); /* as one pass may mislead */
}

double share_with_half_of(const double *errors, int count) {
  double sum = 0, low = 0, high = 0;
  for (int c = 0; c < count; c++) {
    sum += errors[c];
    high = fmax(high, errors[c]);
  }
  int cells = count;
  for (int step = 0; step < SEARCH_STEPS; step++) {
    const double threshold = (low + high) / 2;
    double part = 0;
    int above = 0;
    for (int c = 0; c < count; c++) {
      above += errors[c] >= threshold;
      part += errors[c] >= threshold ? errors[c] : 0;
    }
    if (2 * part >= sum) cells = above;
    *(2 * part >= sum ? &low : &high) = threshold;
  }
  return (double)cells / count;
}
