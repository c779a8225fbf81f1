/* The spaces of a split unknown's parts on a model. */
#ifndef RDAC_PASSES_SPLIT_SPACES_H
#define RDAC_PASSES_SPLIT_SPACES_H

#include "discretise/discrete.h"
#include "passes/split/equation.h"

typedef struct {
  SplitPlan plan;
  int kernel_count;    /* the first DOFs of the trace space, which make no field with a curl */
  bool has_inclusions; /* a stiff material surrounds a much softer one */
  bool has_free_face;  /* the trace space may vary on the boundary */
  bool all_level;      /* u has smooth essential data on all the boundary */
  bool keeps_parts;    /* they have their values from an earlier split of the same kind */
} SplitSpaces;

/* The script's unknowns have their spaces already, from these demands. */
SplitSpaces split_spaces(const Discrete *d, const Demands *demands);

#endif
