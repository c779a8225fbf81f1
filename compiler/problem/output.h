/* What a script asks to have shown: its parameters, files and pictures. They live in the context's present memory. */
#ifndef RDAC_PROBLEM_OUTPUT_H
#define RDAC_PROBLEM_OUTPUT_H

#include "problem/symbols.h"

typedef struct {
  const char *name;
  const char *text; /* NULL for a number */
  double number;
  bool is_swept;
} Parameter;

/* Named fields, and their components one after another. */
typedef struct {
  LIST(RdaQuantity) quantities;
  Exprs components;
} Fields;

typedef enum {
  FILE_VTU,
  FILE_PVTU,
  FILE_PVD,
  FILE_MSH,
  FILE_MTX,
  FILE_CSV,
  FILE_TEX,
  FILE_PNG, /* the pictures, in the order of RdaPictureFormat */
  FILE_SVG,
  FILE_PDF
} FileKind;

typedef struct {
  const char *path;
  FileKind kind;
  Location at; /* of its name */
} Destination;

static inline RdaPictureFormat picture_format(FileKind kind) { return (RdaPictureFormat)(kind - FILE_PNG); }

typedef enum { SYSTEM_MATRIX, SYSTEM_LOAD, SYSTEM_SOLUTION } SystemPart;

typedef struct {
  Fields fields; /* one, or none for the mesh or a patch; and then the components of a shift */
  RdaView view;
  RdaLook look;
  bool has_slice, is_surface;

  const Unknown *patch_of; /* NULL unless a patch is shown */
  double patch_point[3];
  Location patch_at;
} Picture;

typedef struct {
  RdaCaptions captions;
  bool is_logarithmic[2];
} GraphStyle;

static inline RdaGraph graph_in_style(const GraphStyle *style, const RdaTrace *traces, int count) {
  return (RdaGraph){style->captions, {style->is_logarithmic[0], style->is_logarithmic[1]}, false, count, traces};
}

/* Fields along a path of straight stretches, for a table or a graph. */
typedef struct {
  Fields fields;
  LIST(Point) corners;
  int point_count;
  Location at; /* of the path */
  GraphStyle style;
} Profile;

typedef enum { TAKE_AS_IT_IS, TAKE_REAL_PART, TAKE_IMAGINARY_PART, TAKE_SIZE } Taking;

/* Numbers that have been reported or recorded, by their name. A complex one is taken by its size. */
typedef struct {
  const char *name, *label;
  int item; /* of a vector, or -1 for all */
  Taking taking;
} Series;

typedef struct {
  Series against;
  LIST(Series) drawn;
  GraphStyle style;
} Curves;

#endif
