/* Makes the mesh of a checked domain, and tells the checker what it needs of it. The context owns both. */
#ifndef RDAC_RUN_MESHING_H
#define RDAC_RUN_MESHING_H

#include "check/check.h"
#include "model/ranks.h"

const RdaMesh *make_mesh(Context *c, const Domain *domain, const char *mesher, Ranks *ranks);
MeshFacts facts_of(Context *c, const RdaMesh *mesh);
MeshFacts facts_of_a_box(Context *c, const Domain *domain); /* without meshing it */

#endif
