#ifndef RDA_TEXT_H
#define RDA_TEXT_H

#include "common/support.h"

/* The bytes of a file and a closing zero; the caller frees them. */
unsigned char *file_read(const char *path, size_t limit, size_t *length, RdaError *error);

#endif
