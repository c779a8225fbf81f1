/* What the runtime and the Gmsh helper program exchange, through files that both have open. */
#ifndef RDA_PROTOCOL_H
#define RDA_PROTOCOL_H

#include "rda.h"

enum { REQUEST_DESCRIPTOR = 3, REPLY_DESCRIPTOR = 4 };

typedef enum { FILE_MESH, FILE_MSH2, FILE_SCRIPT, FILE_SOLID } FileKind;

/* Followed by the points and the refinements. The file's path is the program's argument. */
typedef struct {
  RdaGeometry geometry; /* its pointers mean nothing to the helper */
  FileKind kind;
  double file_bytes;
} Request;

/* Followed, without a message, by the nodes, maps, shapes, cell starts, cell nodes, and each group with its members. */
typedef struct {
  char message[512];
  int dim, node_count, cell_count, vertex_count, group_count, map_degree;
  size_t map_values;
} Reply;

typedef struct {
  char name[256];
  int number, dim, count, member_values;
} ReplyGroup;

#endif
