/* The command line. */
#ifndef RDAC_CLI_OPTIONS_H
#define RDAC_CLI_OPTIONS_H

#include "run/session.h"

enum { EXIT_SCRIPT_ERROR = 1, EXIT_WRONG_CALL = 2, MAX_SETTINGS = 64, MAX_THREADS = 1024 };

typedef enum { DUMP_NOTHING, DUMP_AST, DUMP_FORMS, DUMP_LLVM, DUMP_ASM } Dump;

typedef struct {
  Command command;
  Dump dump;
  const char *file;
  const char *settings[MAX_SETTINGS]; /* NAME=VALUE, as given */
  int setting_count, threads;
  bool json, quiet, watches, asks_for_help;
  SolverOverride override;
} Options;

/* False if there is nothing more to do; `status` is then the exit status. The options borrow the arguments. */
bool options_parse(int argc, char **argv, Options *options, int *status);

#endif
