/* What main needs of the machine: the installed parts, the threads, and a process for each run that it watches. */
#ifndef RDAC_CLI_PROGRAM_H
#define RDAC_CLI_PROGRAM_H

#include "base/context.h"

/* installed.c. Where the installed parts of rdac are. The context owns the paths. */
typedef struct {
  const char *library, *mesher, *module, *manual, *examples;
} Installed;

Installed find_installed_parts(Context *c);

/* process.c. The allocator and the threads of this process, within what the machine allows it. */
void process_restart_if_cramped(int argc, char **argv, char **variables); /* before OpenBLAS starts */
void process_prepare(void);                                               /* first of all in main */
void process_start_threads(Context *c, int count, bool distributed);      /* 0 for as many as suit */

/* watching.c. `rdac watch`. Returns in a new process each time that the script is to run, with a stream for the paths
 * of the files that it reads, each ended by a zero. In the first process it returns only if that fails, with NULL. */
FILE *watch_and_fork(const char *script);

#endif
