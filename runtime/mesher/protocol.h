/* What the runtime and its helper programs exchange, through files that both have open. */
#ifndef RDA_MESHER_PROTOCOL_H
#define RDA_MESHER_PROTOCOL_H

#include "api/runtime.h"

enum { REQUEST_DESCRIPTOR = 3, REPLY_DESCRIPTOR = 4 };
enum { EXIT_NO_MEMORY = 12, EXIT_NOT_LOADED = 127 /* the dynamic linker's */ };

/* Reading a sound mesh takes a small part of this. A corrupt count can ask for all the memory. */
static inline double memory_for_mesh_file(double bytes) { return 2e9 + 100 * bytes; }

/* Gmsh compares each name of a group with all before it. So in its copy of an MSH file their section has this title, of
 * the same length, and the helper reads them itself. */
#define NAMES_SECTION "NamesOfGroups"

typedef enum {
  FILE_MSH,
  FILE_MSH2,
  FILE_UNCHECKED, /* a mesh in a rare format, for which only Gmsh has a reader */
  FILE_MED,       /* these two are the importer's */
  FILE_XDMF,
  FILE_SCRIPT,
  FILE_STEP,
  FILE_IGES,
  FILE_BREP
} FileKind;

static inline bool file_is_geometry(FileKind kind) { return kind >= FILE_SCRIPT; }
static inline bool file_is_imported(FileKind kind) { return kind == FILE_MED || kind == FILE_XDMF; }

/* Followed by the points and the refinements. The file's path is the program's argument. */
typedef struct {
  RdaGeometry geometry; /* its pointers mean nothing to the helper */
  FileKind kind;
  double file_bytes, scale;
} Request;

enum { SPOT_VALUES = 4 }; /* a *spot* is a point and a number that holds there */

/* Followed, without a message, by the nodes, maps, spots of the deviation, shapes, cell starts, cell nodes, and each
 * group with its members; or from the importer by a draft. */
typedef struct {
  char message[512], warning[1024];
  int dim, node_count, cell_count, vertex_count, group_count, map_degree;
  size_t map_values, deviation_count;
  int stray_count; /* surface elements off the cells of a solid */
  double stray[3], deviation;
} Reply;

typedef struct {
  char name[256];
  int number, dim, count, member_values;
} ReplyGroup;

#endif
