#ifndef RDA_COMMON_TEXT_H
#define RDA_COMMON_TEXT_H

#include "common/support.h"

/* The bytes of a file and a closing zero; the caller frees them. */
unsigned char *file_read(const char *path, size_t limit, size_t *length, RdaError *error);

/* The same, but decoded if it is a text, which then has room for one more byte. */
char *file_read_any(const char *path, size_t *length, bool *is_text, RdaError *error);

/* The pool's copy of a name, in UTF-8; empty if it is no text, and NULL if the pool fails. */
const char *text_decode_into(Pool *pool, const char *bytes, size_t count);

/* As rda_text_read. If the file is in a code page, `phrase` may be a text that it should hold, which tells the page. */
char *text_read_holding(const char *path, size_t limit, const char *phrase, size_t *length, RdaError *error);

#endif
