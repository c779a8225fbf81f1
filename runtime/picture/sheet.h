/* Samples in a plane: those of a 2D mesh, or a slice through a 3D one. */
#ifndef RDA_PICTURE_SHEET_H
#define RDA_PICTURE_SHEET_H

#include "output/samples.h"

enum { SHEET_X, SHEET_Y, SHEET_VALUE /* a vector's length */, SHEET_ALONG_X, SHEET_ALONG_Y, SHEET_ENTRIES };

typedef struct {
  double corners[3][SHEET_ENTRIES];
  double cell;
} Facet;

typedef struct {
  RealList data; /* the owner frees it */
  const Facet *facets;
  size_t count;
  int axes[2];
  RdaQuantity shift;
  double low[SHEET_ENTRIES], high[SHEET_ENTRIES];
  double stretch; /* by which its heights, and those of its vectors, have been multiplied */
} Sheet;

/* `shift` has no rows, or is the vector that moves the points. */
bool sheet_cut(const RdaSamples *samples, const RdaView *view, const RdaQuantity *shift, Sheet *sheet, RdaError *error);

void sheet_stretch(Sheet *sheet, double factor);
double facet_area(const Facet *f); /* negative if its corners go clockwise */

/* Where a level cuts a triangle with those values: for each end of the line, the corners' shares. False if it does not.
 */
bool level_crosses(const double values[3], double level, double ends[2][3]);

#endif
