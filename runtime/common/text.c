/* The one place where text files are decoded. */
#include "common/text.h"

#include <errno.h>
#include <iconv.h>
#include <sys/stat.h>
#include <uchardet.h>
#include <utf8proc.h>

unsigned char *file_read(const char *path, size_t limit, size_t *length, RdaError *error) {
  struct stat status;
  const bool found = stat(path, &status) == 0;
  if (found && S_ISDIR(status.st_mode)) errno = EISDIR;
  FILE *file = found && !S_ISDIR(status.st_mode) ? fopen(path, "rb") : NULL;
  if (!file) return FAIL_NULL(error, RDA_IO, "cannot read '%s': %s", path, strerror(errno));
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

/* ---- Encodings ---- */

/* The code pages that spreadsheets and editors save in, by uchardet's names and iconv's. On a few letters uchardet
 * takes one Latin page for another, so those are left without its name, and the first stands for them all. */
static const struct {
  const char *guess, *name;
} CODE_PAGES[] = {{"", "CP1252"},      {"WINDOWS-1251", "CP1251"}, {"SHIFT_JIS", "CP932"}, {"GB18030", "GB18030"},
                  {"UHC", "CP949"},    {"BIG5", "CP950"},          {"EUC-JP", "EUC-JP"},   {"KOI8-R", "KOI8-R"},
                  {"IBM866", "CP866"}, {"ISO-8859-7", "CP1253"},   {"", "CP1250"},         {"", "CP1254"},
                  {"", "CP1257"},      {"", "MACINTOSH"}};

/* UTF-16 and UTF-32 show themselves by a mark or, without one, by the zero bytes of the first ASCII character. */
static const char *wide_encoding(const unsigned char *b, size_t count) {
  if (count >= 4 && (!memcmp(b, "\xff\xfe\0\0", 4) || !memcmp(b, "\0\0\xfe\xff", 4))) return "UTF-32";
  if (count >= 2 && (!memcmp(b, "\xff\xfe", 2) || !memcmp(b, "\xfe\xff", 2))) return "UTF-16";
  if (count >= 4 && count % 2 == 0 && b[0] && !b[1] && b[2] && !b[3]) return "UTF-16LE";
  if (count >= 4 && count % 2 == 0 && !b[0] && b[1] && !b[2] && b[3]) return "UTF-16BE";
  return NULL;
}

/* How many of the first bytes are valid UTF-8. */
static size_t utf8_length(const unsigned char *bytes, size_t count) {
  size_t i = 0;
  for (ptrdiff_t size; i < count; i += (size_t)size)
    if ((size = bytes[i] < 128 ? 1 : utf8proc_iterate(bytes + i, (ptrdiff_t)(count - i), &(int32_t){0})) < 1) break;
  return i;
}

static const char *guessed_code_page(const unsigned char *bytes, size_t count) {
  enum { SAMPLE = 1 << 16 };
  const char *name = CODE_PAGES->name;
  uchardet_t detector = uchardet_new();
  uchardet_handle_data(detector, (const char *)bytes, count < SAMPLE ? count : SAMPLE);
  uchardet_data_end(detector);
  for (size_t i = 0; i < COUNT_OF(CODE_PAGES); i++)
    if (*CODE_PAGES[i].guess && strcmp(CODE_PAGES[i].guess, uchardet_get_charset(detector)) == 0)
      name = CODE_PAGES[i].name;
  uchardet_delete(detector);
  return name;
}

/* `out` has room for three bytes to one. Returns how many it gets, or -1. A byte that a code page lacks becomes '?'. */
static ptrdiff_t convert(const char *encoding, const unsigned char *bytes, size_t count, char *out) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) return -1;
  char *from = (char *)bytes, *to = out;
  size_t room = 3 * count;
  while (iconv(converter, &from, &count, &to, &room) == (size_t)-1 && strncmp(encoding, "UTF", 3) != 0 && room) {
    *to++ = '?';
    from++, count--, room--;
  }
  iconv_close(converter);
  return count ? -1 : to - out;
}

/* A few letters are too little to guess from, but a phrase that turns up under a code page proves it. */
static ptrdiff_t convert_narrow(const unsigned char *bytes, size_t count, const char *phrase, char *out) {
  const size_t valid = utf8_length(bytes, count);
  if (valid == count) return count ? (char *)mempcpy(out, bytes, count) - out : 0;

  for (size_t i = 0; phrase && i < COUNT_OF(CODE_PAGES); i++) {
    const ptrdiff_t size = convert(CODE_PAGES[i].name, bytes, count, out);
    if (size > 0 && memmem(out, (size_t)size, phrase, strlen(phrase))) return size;
  }
  const unsigned char *line = memrchr(bytes, '\n', valid);
  const size_t skipped = line ? (size_t)(line - bytes) : 0;
  return convert(guessed_code_page(bytes + skipped, count - skipped), bytes, count, out);
}

static char *decode(const unsigned char *bytes, size_t count, const char *phrase, size_t *length, RdaError *error) {
  const char *wide = wide_encoding(bytes, count);
  if (!wide && count && memchr(bytes, 0, count)) /* at once, as converting a large binary file is slow */
    return FAIL_NULL(error, RDA_INVALID, "it is not a text file");

  char *text = malloc(3 * count + 4);
  if (!text) return FAIL_MEMORY_NULL(error);
  const ptrdiff_t size = wide ? convert(wide, bytes, count, text) : convert_narrow(bytes, count, phrase, text);
  if (size < 0 || memchr(text, 0, (size_t)size)) {
    error_set(error, RDA_INVALID,
              size < 0 && wide ? "its UTF-16 or UTF-32 text is cut short or damaged" : "it is not a text file");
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

char *rda_text_decode(const unsigned char *bytes, size_t count, size_t *length, RdaError *error) {
  return decode(bytes, count, NULL, length, error);
}

char *file_read_any(const char *path, size_t *length, bool *is_text, RdaError *error) {
  static const size_t LARGEST_FILE = (size_t)1 << 34;
  unsigned char *bytes = file_read(path, LARGEST_FILE, length, error);
  char *text = bytes ? decode(bytes, *length, NULL, length, &(RdaError){0}) : NULL;
  *is_text = text;
  if (text) free(bytes);
  return text ? text : (char *)bytes;
}

const char *text_decode_into(Pool *pool, const char *bytes, size_t count) {
  char *text = decode((const unsigned char *)bytes, count, NULL, &(size_t){0}, &(RdaError){0});
  const char *kept = pool_text(pool, text ? text : "");
  free(text);
  return kept;
}

char *text_read_holding(const char *path, size_t limit, const char *phrase, size_t *length, RdaError *error) {
  size_t count;
  unsigned char *bytes = file_read(path, limit, &count, error);
  if (!bytes) return NULL;
  RdaError cause = {0};
  char *text = decode(bytes, count, phrase, length, &cause);
  if (!text) error_set(error, cause.status, "cannot read '%s': %s", path, cause.message);
  free(bytes);
  return text;
}

char *rda_text_read(const char *path, size_t limit, size_t *length, RdaError *error) {
  return text_read_holding(path, limit, NULL, length, error);
}
