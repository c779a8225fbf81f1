/* The one place where text files are decoded. */
#include "common/text.h"

#include <errno.h>
#include <iconv.h>
#include <sys/stat.h>
#include <utf8proc.h>

unsigned char *file_read(const char *path, size_t limit, size_t *length, RdaError *error) {
  struct stat status;
  const bool found = stat(path, &status) == 0;
  if (found && S_ISDIR(status.st_mode)) errno = EISDIR;
  FILE *file = found && !S_ISDIR(status.st_mode) ? fopen(path, "rb") : NULL;
  if (!file) {
    error_set(error, RDA_IO, "cannot read '%s': %s", path, strerror(errno));
    return NULL;
  }
  unsigned char *bytes = NULL;
  size_t count = 0;
  bool ok = true;
  for (size_t capacity = (size_t)status.st_size < limit ? (size_t)status.st_size + 4096 : limit + 1; ok;
       capacity *= 2) {
    unsigned char *grown = realloc(bytes, capacity + 1);
    if (!grown) {
      ok = FAIL_MEMORY(error);
      break;
    }
    bytes = grown;
    count += fread(bytes + count, 1, capacity - count, file);
    bytes[count] = 0;
    if (ferror(file)) ok = FAIL(error, RDA_IO, "cannot read '%s': %s", path, strerror(errno));
    else if (count > limit) ok = FAIL(error, RDA_IO, "'%s' is larger than the limit of %zu MB", path, limit >> 20);
    else if (count < capacity) break;
  }
  fclose(file);
  *length = count;
  if (ok) return bytes;
  free(bytes);
  return NULL;
}

/* UTF-16 and UTF-32 show themselves by a mark or, without one, by the zero bytes of the first ASCII character. */
static const char *wide_encoding(const unsigned char *b, size_t count) {
  if (count >= 4 && (!memcmp(b, "\xff\xfe\0\0", 4) || !memcmp(b, "\0\0\xfe\xff", 4))) return "UTF-32";
  if (count >= 2 && (!memcmp(b, "\xff\xfe", 2) || !memcmp(b, "\xfe\xff", 2))) return "UTF-16";
  if (count >= 4 && count % 2 == 0 && b[0] && !b[1] && b[2] && !b[3]) return "UTF-16LE";
  if (count >= 4 && count % 2 == 0 && !b[0] && b[1] && !b[2] && b[3]) return "UTF-16BE";
  return NULL;
}

/* Returns the number of bytes written, or -1. */
static ptrdiff_t convert(const char *encoding, const unsigned char *bytes, size_t count, char *out, size_t room) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) return -1;
  char *from = (char *)bytes, *to = out;
  const size_t result = iconv(converter, &from, &count, &to, &room);
  iconv_close(converter);
  return result == (size_t)-1 ? -1 : to - out;
}

/* Keeps valid UTF-8 and reads any other byte as Windows-1252, so that one Latin-1 comment spoils nothing else. */
static ptrdiff_t convert_narrow(const unsigned char *bytes, size_t count, char *out) {
  ptrdiff_t written = 0;
  for (size_t i = 0; i < count;) {
    utf8proc_int32_t code;
    ptrdiff_t size = bytes[i] < 128 ? 1 : utf8proc_iterate(bytes + i, (utf8proc_ssize_t)(count - i), &code);
    if (size > 0) {
      while (size--) out[written++] = (char)bytes[i++];
      continue;
    }
    size = bytes[i] < 0xa0 ? convert("WINDOWS-1252", bytes + i, 1, out + written, 3) : -1;
    written += size > 0 ? size : utf8proc_encode_char(bytes[i], (utf8proc_uint8_t *)out + written);
    i++;
  }
  return written;
}

char *rda_text_decode(const unsigned char *bytes, size_t count, size_t *length, RdaError *error) {
  const char *wide = wide_encoding(bytes, count);
  if (!wide && count && memchr(bytes, 0, count)) { /* at once, as converting a large binary file is slow */
    error_set(error, RDA_INVALID, "it is not a text file");
    return NULL;
  }

  char *text = malloc(3 * count + 4);
  if (!text) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  const ptrdiff_t size = wide ? convert(wide, bytes, count, text, 3 * count) : convert_narrow(bytes, count, text);
  if (size < 0 || memchr(text, 0, (size_t)size)) {
    error_set(error, RDA_INVALID,
              size < 0 ? "its UTF-16 or UTF-32 text is cut short or damaged" : "it is not a text file");
    free(text);
    return NULL;
  }
  text[size] = 0;
  size_t kept = 0;
  for (ptrdiff_t i = size >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0 ? 3 : 0; i < size; i++) {
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    if (text[i] == '\x1a' && i + 1 == size) break; /* the end-of-file mark of DOS */
    text[kept++] = (char)(text[i] == '\r' ? '\n' : text[i]);
  }
  text[kept] = 0;
  *length = kept;
  return text;
}

char *rda_text_read(const char *path, size_t limit, size_t *length, RdaError *error) {
  size_t count;
  unsigned char *bytes = file_read(path, limit, &count, error);
  if (!bytes) return NULL;
  RdaError cause = {0};
  char *text = rda_text_decode(bytes, count, length, &cause);
  if (!text) error_set(error, cause.status, "cannot read '%s': %s", path, cause.message);
  free(bytes);
  return text;
}
