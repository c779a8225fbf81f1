/* Which DOFs a bilinear form couples: piece by piece for assembly, and row by row for the matrix. */
#ifndef RDA_ASSEMBLY_PATTERN_H
#define RDA_ASSEMBLY_PATTERN_H

#include "space/space.h"

/* What is assembled at once: a cell with all its faces (face -1), or one face of it if a space lives on faces. */
typedef struct {
  int cell, face;
} Piece;

/* The two spaces of a block, and how a form joins them. */
typedef struct {
  const RdaSpace *test, *trial;
  const Patch *trial_patches; /* from space_cover */
  bool across_faces;          /* the form couples a cell to its neighbours */
  bool upper;                 /* only columns from the diagonal on are wanted */
} Pairing;

typedef struct {
  int piece_count;
  Piece *pieces;
  Patch *test_patches; /* of each piece; they borrow the space's arrays, and are empty where it is zero */
  Graph couplings;     /* the trial DOFs of each piece; none if it touches none of this rank's rows */
  Graph pieces_of_row;
  int widest_coupling, widest_patch;
} Reach;

/* The reach lives in `scratch`, and the pattern in `keep`. False if memory runs out. */
bool pattern_build(const Pairing *pairing, Pool *scratch, Reach *reach, Pool *keep, Graph *pattern);

#endif
