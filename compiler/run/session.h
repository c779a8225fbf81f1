/* One invocation of rdac: what lasts from one run of a sweep to the next. Its context owns all of it but the cluster.
 */
#ifndef RDAC_RUN_SESSION_H
#define RDAC_RUN_SESSION_H

#include "check/check.h"
#include "codegen/jit.h"
#include "model/ranks.h"
#include "results/table.h"

typedef enum { COMMAND_RUN, COMMAND_CHECK, COMMAND_DUMP } Command;

typedef struct {
  bool has_solver;
  SolverChoice solver; /* takes the place of the script's */
} SolverOverride;

typedef struct {
  Context context;
  Command command;
  SolverOverride override;
  bool is_quiet;
  const char *mesher; /* the program */

  Scripts scripts;
  Sweep sweep;
  Plan plan; /* of the run at hand */
  Jit *jit;  /* NULL for a dump of the forms */
  Ranks ranks;

  Clock clock;
  Console console;
  Table table;
  Ledger ledger;    /* of all runs */
  bool looks_ahead; /* it makes dry runs of later ones before the first, which are to leave no trace */
  TextMap written;  /* the run that last wrote each file */
} Session;

/* One pass over the script, with one value for each parameter. Its context owns all that it makes. */
typedef struct {
  Context context;
  Symbols symbols;
  Dimension dimension;
  Checker *checker;
  bool threatens_input; /* its dry run has found an output that would replace one */
} Run;

#endif
