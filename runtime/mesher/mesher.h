/* The helper program that runs Gmsh. It makes one mesh and ends, so it frees nothing that Gmsh hands it. */
#ifndef RDA_MESHER_MESHER_H
#define RDA_MESHER_MESHER_H

#include "formats/lookup.h"
#include "mesh/mesh.h"
#include "mesher/protocol.h"

/* How the coordinates of Gmsh's model become the user's: x is origin + scale * x. */
typedef struct {
  double origin[3], scale;
} Placement;

/* Each puts the request's subject into Gmsh's model. */
Placement model_add_shape(const RdaGeometry *geometry);
Placement model_read_file(const Request *request, const char *path);

double model_generate(const Request *request, Placement placement); /* returns the deviation, if one is asked for */
void model_blend_inner_nodes(int dim);                              /* of a mesh that has just been generated */

/* The cells of the model's own dimension, and the nodes that they use. */
typedef struct {
  size_t cells, nodes;
} MeshSize;

MeshSize model_mesh_size(void);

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
                         double deviation); /* and ends the program */

/* follow.c. Meshes that follow their geometry to a given accuracy. */
typedef struct {
  double accuracy;  /* the deviation to aim at */
  double deviation; /* see rda_mesh_deviation */
  int order;
  RealList spots; /* each a point of the model, and the size there */
} Following;

bool model_has_curves(int dim);
double lowered_size(const Following *f, const double point[3]); /* Gmsh must be asking this of its points */
void model_generate_following(Following *f, int dim);

/* tidy.c. Lets Gmsh read a script, and every text that the script brings in, as if it had been saved cleanly. While on,
 * a text that this program or a library opens to read is UTF-8, with a plain line end after every line. */
void tidy_texts(bool on);

#endif
