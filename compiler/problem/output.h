/* What a script asks to have shown: its parameters, files and pictures. They live in the context's present memory. */
#ifndef RDAC_OUTPUT_H
#define RDAC_OUTPUT_H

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
  Fields fields; /* one, or none for the mesh or a patch */
  RdaView view;
  bool has_slice;

  const Unknown *patch_of; /* NULL unless a patch is shown */
  double patch_point[3];
  Location patch_at;
} Picture;

#endif
