/* The allocator and the threads of this process, within what the machine allows it. */
#ifndef RDAC_CLI_PROCESS_H
#define RDAC_CLI_PROCESS_H

#include "base/context.h"

void process_restart_if_cramped(int argc, char **argv, char **variables); /* before OpenBLAS starts */
void process_prepare(void);                                               /* first of all in main */
void process_start_threads(Context *c, int count, bool distributed);      /* 0 for as many as suit */

#endif
