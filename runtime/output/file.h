#ifndef RDA_OUTPUT_FILE_H
#define RDA_OUTPUT_FILE_H

#include "common/support.h"

/* If a plain file ends in the first text, puts the second, which is longer, in its place. Otherwise, or if the disk has
 * no room, it stays as it was and this returns false. */
bool file_replace_end(const char *path, const char *end, const char *longer);

#endif
