/* What a VTK file holds, whether legacy or XML: points, cells, and named arrays on either. A mesh is one use of it. */
#ifndef RDA_FORMATS_DATASET_H
#define RDA_FORMATS_DATASET_H

#include "formats/draft.h"

/* The cell types that the code names, by VTK's numbers. */
typedef enum {
  VTK_EMPTY_CELL = 0,
  VTK_POLY_VERTEX = 2,
  VTK_POLY_LINE = 4,
  VTK_TRIANGLE_STRIP = 6,
  VTK_POLYGON = 7,
  VTK_QUAD = 9,
  VTK_POLYHEDRON = 42
} VtkCellType;

typedef enum { ON_POINTS, ON_CELLS } ArrayHome;

typedef struct {
  const char *name;
  ArrayHome home;
  int components;
  bool integral; /* by its declared type */
  RealList values;
  int degree; /* 0, or that which rdac has noted for its polynomials */
} DataArray;

/* Zeroed, a dataset is empty. It owns all that it points to. A file's pieces follow one another in it. */
typedef struct {
  RealList points;
  IntList types, ends, connectivity; /* a cell's points start at the end of the one before */
  DataArray *arrays;
  size_t array_count, array_capacity;
  Lookup array_names;
  Pool names;
  int piece_count;
  bool old_hexahedra; /* before VTK 9, two edges of a Lagrange hexahedron were swapped */
} Dataset;

/* Each fills an empty dataset, to which the second may also add pieces, or fails on the cursor. Afterwards the cells
 * use only points that the dataset has, and each array has a tuple for every point or cell. */
void dataset_read_legacy(Cursor *cursor, Dataset *dataset);
void dataset_read_xml(Cursor *cursor, Dataset *dataset);

const DataArray *dataset_find(const Dataset *dataset, ArrayHome home, const char *name); /* or NULL */
/* Appends its points and cells. The cells name their nodes by the draft's numbers. */
bool draft_add_dataset(Draft *draft, const Dataset *dataset, RdaError *error);
void dataset_free(Dataset *dataset);

/* For the readers. This adds `values` to the array of that name, which it makes if need be. */
void dataset_extend(Dataset *dataset, Cursor *cursor, const DataArray *values);
/* `ends` and `nodes` are as in a dataset, but count from the
 * start of the piece, whose points are the last from `first_point` on. */
void dataset_add_cells(Dataset *dataset, Cursor *cursor, const RealList *ends, const RealList *nodes, int first_point);
void dataset_add_types(Dataset *dataset, Cursor *cursor, const RealList *types);
void dataset_check(const Dataset *dataset, Cursor *cursor);

#endif
