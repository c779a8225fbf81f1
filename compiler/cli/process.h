/* Settings of the whole process, which are the program's to make and not a library's. */
#ifndef RDAC_PROCESS_H
#define RDAC_PROCESS_H

#include <stdbool.h>

void process_prepare(void);                              /* before any thread is started */
void process_start_threads(int count, bool distributed); /* 0: the default count */

#endif
