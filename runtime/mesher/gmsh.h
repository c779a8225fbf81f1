/* Calls to Gmsh that end the program with its message if they fail, and one form for those calls whose arguments differ
 * between its releases. */
#ifndef RDA_MESHER_GMSH_H
#define RDA_MESHER_GMSH_H

#include "mesher/child.h"

#include <gmshc.h>

#if GMSH_API_VERSION_MAJOR != 4 || GMSH_API_VERSION_MINOR < 8
#error "rdac needs the C API of Gmsh 4.8 or a later 4.x"
#endif

void check_gmsh(int status);

#define GMSH(function, ...) \
  do { \
    int status_ = 0; \
    function(__VA_ARGS__, &status_); \
    check_gmsh(status_); \
  } while (0)

/* The mesh size that is wanted at a point. */
typedef struct {
  double (*at)(const double point[3], const void *data);
  const void *data;
} SizeField;

void gmsh_start(void);
bool gmsh_has_elements(int dim, int entity); /* or -1 for any entity */
double gmsh_option(const char *name);
void gmsh_add_group(int dim, int entity, int number, const char *name); /* the name may be NULL */
void gmsh_add_disc(const double centre[3], double radius, int tag);
void gmsh_bound_sizes(SizeField *field); /* borrows it */
void gmsh_synchronise(void (*kernel)(int *));
void gmsh_generate(int dim);
bool gmsh_try_to_generate(int dim); /* check_gmsh then has the message */

#endif
