/* Searches for the highest point within one cell or face. The sampler's first output is the height, and its second is
 * zero where a point does not count. */
#ifndef RDA_ASSEMBLY_CLIMBING_H
#define RDA_ASSEMBLY_CLIMBING_H
#include "assembly/sampler.h"
#include "mesh/places.h"

enum { CLIMBING_POINTS = 125 }; /* that the sampler needs room for */

/* The best that a search has seen. */
typedef struct {
  RdaPeak peak;
  double at[3], least;
  Site site;
} Sighting;

static inline Sighting no_sighting(Site site) {
  return (Sighting){.peak.value = -INFINITY, .least = INFINITY, .site = site};
}
static inline int lattice_size(int side, int dim) { return side * (dim > 1 ? side : 1) * (dim > 2 ? side : 1); }

bool look_at_lattice(Sampler *s, int side, Sighting *best, RdaError *error);
bool look_near(Sampler *s, const double point[3], Sighting *best, RdaError *error); /* at the nearest of the site */

/* From the best so far. The first is quick, and takes first steps of that length in the site's coordinates. The second
 * finds the last digits, also along a ridge. */
bool climb_roughly(Sampler *s, double first_step, Sighting *best, RdaError *error);
bool climb_to_the_top(Sampler *s, Sighting *best, RdaError *error);

#endif
