/* The helper program that runs Gmsh. It makes one mesh and ends, so it frees nothing that Gmsh hands it. */
#ifndef RDA_MESHER_MESHER_H
#define RDA_MESHER_MESHER_H

#include "formats/lookup.h"
#include "mesh/mesh.h"
#include "mesher/protocol.h"
#include "mesher/sizes.h"

/* How the coordinates of Gmsh's model become the user's: x is origin + scale * x. */
typedef struct {
  double origin[3], scale;
} Placement;

/* Each puts the request's subject into Gmsh's model. */
Placement model_add_shape(const RdaGeometry *geometry);
Placement model_read_file(const Request *request, const char *path);

/* deviation.c. How far faces are off the geometry, in their own widths. */
typedef struct {
  double mean, measure;     /* the root mean square, over faces of that measure in all */
  RealList spots;           /* at points of the faces */
  RealList widths;          /* of the face, for the first spots */
  double tilt, least_width; /* the largest angle between a face and the geometry, and the width of the smallest */
  bool has_quadrilaterals;
} Deviation;

void spots_add(RealList *spots, const double point[3], double value);
bool model_has_curves(int dim);
void model_measure_deviation(int dim, int order, Deviation *deviation); /* of a mesh of the faces alone */

/* These three work on a mesh that has just been generated. */
void model_blend_inner_nodes(int dim);
RealList model_spread_bulges(int dim); /* returns a spot for each cell that is still poor, with its width */
void model_straighten_folds(int dim, Deviation *deviation);

/* The cells of the model's own dimension, and the nodes that they use. */
typedef struct {
  size_t cells, nodes;
} MeshSize;

MeshSize model_mesh_size(void);

/* `scripted` is that of the mesh which a script has made by itself. It is cleared if that is just Gmsh's plain one. */
Deviation model_generate(const Request *request, Placement placement, MeshSize *scripted);

/* Fills `warning` if the model's mesh is not all that it seems. `scripted` is what a script had made of it by itself.
 */
void model_review(const Request *request, int dim, MeshSize scripted, char *warning, size_t size);

static inline Key group_key(int dim, int number) { return (Key){.number = 4 * (int64_t)number + dim}; }
void read_group_names(const char *path, const Lookup *places, ReplyGroup *groups); /* of an MSH file; by that key */

/* Two periodic sides, by the tags of their nodes. */
typedef struct {
  size_t count, *sources, *images;
} PairedSides;

/* Of an MSH 2 file. A section that is not sound declares none. */
size_t read_paired_sides(const char *path, int side_dim, size_t node_count, PairedSides **sides);

_Noreturn void send_mesh(const Request *request, const char *path, Placement placement, MeshSize scripted,
                         const Deviation *deviation); /* and ends the program */

/* follow.c. Meshes of a geometry that has curves. */
typedef struct {
  double accuracy; /* 0, or the mean deviation to aim at, so that the mesh can be refined without the geometry */
  int order;
  bool is_order_open; /* neither the script nor the file has named it */
  Sizes sizes;
  double least_size; /* 0, or that of any face */
  Deviation deviation;
  bool has_failed; /* Gmsh has, on these sizes */
} Following;

/* Gmsh must be asking for those sizes. */
void model_generate_following(Following *f, int dim);
void model_generate_flat(Following *f, int dim); /* at the file's own sizes */

/* tidy.c. Lets Gmsh read a script, and every text that the script brings in, as if it had been saved cleanly. While on,
 * a text that this program or a library opens to read is UTF-8, with a plain line end after every line. */
void tidy_texts(bool on);

#endif
