/* What the helper programs share. Each does one job for the runtime and ends. */
#ifndef RDA_MESHER_CHILD_H
#define RDA_MESHER_CHILD_H

#include "mesher/protocol.h"

/* Takes the request, and returns the stream that has the rest of it. Started by hand, the program says so and ends. */
FILE *child_start(int argc, char **argv, Request *request);

_Noreturn void refuse(const char *format, ...) __attribute__((format(printf, 1, 2))); /* sends that as the reply */
_Noreturn void end_for_memory(void);
void *allocate(size_t count, size_t size); /* zeroed, or it ends */

void set_limit(int resource, double amount); /* of this process, as for setrlimit */
void limit_memory_for_file(const Request *request);

#endif
