/* The command line. */
#ifndef RDAC_OPTIONS_H
#define RDAC_OPTIONS_H

#include <stdbool.h>

enum { EXIT_SCRIPT_ERROR = 1, EXIT_WRONG_CALL = 2, MAX_SETTINGS = 64 };

typedef enum { COMMAND_RUN, COMMAND_CHECK, COMMAND_DUMP } Command;
typedef enum { DUMP_NOTHING, DUMP_AST, DUMP_FORMS, DUMP_LLVM, DUMP_ASM } Dump;
typedef enum { SOLVER_AUTO, SOLVER_KLU, SOLVER_CHOLMOD, SOLVER_UMFPACK, SOLVER_MULTIGRID, SOLVER_MUMPS } SolverChoice;

extern const char *const solver_names[]; /* by SolverChoice, then NULL */

typedef struct {
  Command command;
  Dump dump;
  const char *file;
  const char *settings[MAX_SETTINGS]; /* NAME=VALUE, as given */
  int setting_count, threads;
  bool json, quiet, has_solver;
  SolverChoice solver;
} Options;

/* False if there is nothing more to do; `status` is then the exit status. The options borrow the arguments. */
bool options_parse(int argc, char **argv, Options *options, int *status);

#endif
