/* `rdac watch`. */
#ifndef RDAC_CLI_WATCHING_H
#define RDAC_CLI_WATCHING_H

#include <stdio.h>

/* Returns in a new process each time that the script is to run, with a stream for the paths of the files that it reads,
 * each ended by a zero. In the first process it returns only if that fails, with NULL. */
FILE *watch_and_fork(const char *script);

#endif
