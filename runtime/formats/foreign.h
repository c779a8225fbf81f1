#ifndef RDA_FORMATS_FOREIGN_H
#define RDA_FORMATS_FOREIGN_H

#include "formats/cursor.h"

/* False, with its name and a way round, for a file in a format that is known but not read. Its first bytes may tell
 * that, and so may its ending unless a reader has claimed the file. */
bool check_not_foreign(const char *path, Word content, bool is_claimed, RdaError *error);

#endif
