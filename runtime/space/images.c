/* An image's value is its original's times a phase. Its test function counts with the inverse of that, so that what
 * flows out through one side comes in through the other. */
#include "space/kind.h"

#include <complex.h>

Images space_images(const RdaSpace *space) { return space->images; }
int rda_space_image_count(const RdaSpace *space) { return space->images.count; }

static void add_row(const RdaNodeRows *rows, double complex factor, int from, int to, double *values) {
  const double *x = values + (size_t)from * rows->width;
  double *y = values + (size_t)to * rows->width;
  for (int k = 0; k < rows->width; k++) y[k] += creal(factor) * x[k];
  for (int k = 0; rows->is_complex && k < rows->width; k++) y[k] += (k % 2 ? 1 : -1) * cimag(factor) * x[k ^ 1];
}

static void clear_row(const RdaNodeRows *rows, int node, double *values) {
  memset(values + (size_t)node * rows->width, 0, (size_t)rows->width * sizeof *values);
}

void rda_images_clear(const RdaNodeRows *rows, double *values) {
  for (int i = 0; i < rows->space->images.count; i++) clear_row(rows, rows->space->images.items[i].node, values);
}

void rda_images_fill(const RdaNodeRows *rows, double *values) {
  rda_images_clear(rows, values);
  for (int i = 0; i < rows->space->images.count; i++) {
    const Image *image = &rows->space->images.items[i];
    add_row(rows, shift_phase(rows->phases, image->shift), image->original, image->node, values);
  }
}

void rda_images_fold(const RdaNodeRows *rows, double *load) {
  for (int i = 0; i < rows->space->images.count; i++) {
    const Image *image = &rows->space->images.items[i];
    add_row(rows, 1 / shift_phase(rows->phases, image->shift), image->node, image->original, load);
  }
  rda_images_clear(rows, load);
}

void rda_images_fix(const RdaNodeRows *rows, double *values, bool *fixed) {
  const size_t width = (size_t)rows->width;
  for (int i = 0; i < rows->space->images.count; i++) {
    const Image *image = &rows->space->images.items[i];
    if (fixed[image->node * width] && !fixed[image->original * width]) {
      clear_row(rows, image->original, values);
      add_row(rows, 1 / shift_phase(rows->phases, image->shift), image->node, image->original, values);
      memset(fixed + image->original * width, true, width);
    }
  }
  for (int i = 0; i < rows->space->images.count; i++)
    memset(fixed + rows->space->images.items[i].node * width, true, width);
  rda_images_clear(rows, values);
}
