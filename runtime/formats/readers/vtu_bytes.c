/* An array starts with its size or, if compressed, with the sizes of its blocks. All of them are checked against the
 * size that the mesh calls for, and against what the file holds, before any memory is taken. */
#include "formats/readers/vtu_bytes.h"

#include <limits.h>
#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

/* The decoder's memory: the highest preset of xz needs 65 MiB. */
static const uint64_t LZMA_MEMORY = 80 << 20;

typedef struct {
  Cursor *cursor;
  Word rest;
  bool base64;
  unsigned bits;
  int bit_count;
} Stream;

static int base64_digit(char c) {
  if (c >= 'A' && c <= 'Z') return c - 'A';
  if (c >= 'a' && c <= 'z') return c - 'a' + 26;
  if (c >= '0' && c <= '9') return c - '0' + 52;
  return c == '+' ? 62 : c == '/' ? 63 : -1;
}

static bool stream_holds(Stream *s, double size) {
  if (size > (double)s->rest.length) cursor_fail(s->cursor, "the array is shorter than its header says");
  return !s->cursor->failed;
}

/* Writers may encode the header and the data apart, so padding can come in the middle. */
static void stream_read(Stream *s, unsigned char *bytes, size_t count) {
  enum { DIGIT_BITS = 6 };
  if (!stream_holds(s, (double)count)) return;
  if (!s->base64) {
    memcpy(bytes, s->rest.start, count);
    s->rest = word_after(s->rest, count);
    return;
  }

  size_t used = 0;
  for (; count && used < s->rest.length; used++) {
    const char c = s->rest.start[used];
    const int digit = base64_digit(c);
    if (c == '=') s->bit_count = 0;
    if (digit < 0 && c != '=' && c != ' ' && c != '\n' && c != '\t' && c != '\r') break;
    if (digit < 0) continue;
    s->bits = s->bits << DIGIT_BITS | (unsigned)digit;
    s->bit_count += DIGIT_BITS;
    if (s->bit_count < CHAR_BIT) continue;
    s->bit_count -= CHAR_BIT;
    *bytes++ = (unsigned char)(s->bits >> s->bit_count);
    count--;
  }
  s->rest = word_after(s->rest, used);
  if (count) cursor_fail(s->cursor, "the array's base64 text is cut short or damaged");
}

static double read_size(Stream *s, const Packing *packing) {
  unsigned char bytes[sizeof(uint64_t)] = {0};
  stream_read(s, bytes, (size_t)packing->header.bytes);
  return number_decode(bytes, packing->header, packing->encoding);
}

static bool expand(Compressor compressor, const unsigned char *from, size_t stored, unsigned char *to, size_t size) {
  if (compressor == COMPRESSOR_ZLIB) {
    uLongf written = size;
    return uncompress(to, &written, from, stored) == Z_OK && written == size;
  }
  if (compressor == COMPRESSOR_LZ4)
    return stored <= INT_MAX && size <= INT_MAX &&
           LZ4_decompress_safe((const char *)from, (char *)to, (int)stored, (int)size) == (int)size;

  uint64_t memory = LZMA_MEMORY;
  size_t read = 0, written = 0;
  return lzma_stream_buffer_decode(&memory, 0, NULL, from, &read, stored, to, &written, size) == LZMA_OK &&
         written == size;
}

typedef struct {
  double count, size, last_size;
} Blocks;

static void read_blocks(Stream *s, const Packing *packing, Blocks blocks, unsigned char *bytes) {
  const size_t count = (size_t)blocks.count;
  SCOPED_POOL(pool);
  double *stored = TAKE(&pool, double, count), largest = 0;
  for (size_t b = 0; stored && b < count && !s->cursor->failed; b++) {
    stored[b] = read_size(s, packing);
    largest = fmax(largest, stored[b]);
  }

  unsigned char *block = stream_holds(s, largest) ? RESERVE(&pool, unsigned char, largest) : NULL;
  if (pool.failed) cursor_fail_memory(s->cursor);
  for (size_t b = 0; b < count && !s->cursor->failed; b++) {
    const size_t size = (size_t)(b + 1 < count ? blocks.size : blocks.last_size);
    stream_read(s, block, (size_t)stored[b]);
    if (!s->cursor->failed && size && !expand(packing->compressor, block, (size_t)stored[b], bytes, size))
      cursor_fail(s->cursor, "a compressed block of the array is damaged, or does not expand to its stated size");
    bytes += size;
  }
}

unsigned char *vtu_unpack(Cursor *cursor, Packing *packing, Word stored, bool base64, double size) {
  Stream s = {.cursor = cursor, .rest = stored, .base64 = base64};
  const bool compressed = packing->compressor != COMPRESSOR_NONE;
  Blocks blocks = {.count = 1};
  if (compressed) {
    blocks.count = read_size(&s, packing);
    blocks.size = read_size(&s, packing);
  }
  blocks.last_size = read_size(&s, packing);
  if (blocks.last_size == 0) blocks.last_size = blocks.size; /* a full one */

  const double stated = blocks.count ? (blocks.count - 1) * blocks.size + blocks.last_size : 0;
  if (stated != size) cursor_fail(cursor, "the array has %.0f bytes, but the counts call for %.0f", stated, size);
  stream_holds(&s, compressed ? blocks.count * packing->header.bytes : size);
  packing->allowance -= size;
  if (packing->allowance < 0)
    cursor_fail(cursor, "the arrays would expand past the limit of %d times the size of the file", MAX_EXPANSION);
  if (cursor->failed) return NULL;

  unsigned char *bytes = malloc((size_t)size + 1);
  if (!bytes) cursor_fail_memory(cursor);
  else if (compressed) read_blocks(&s, packing, blocks, bytes);
  else stream_read(&s, bytes, (size_t)size);
  if (!cursor->failed) return bytes;
  free(bytes);
  return NULL;
}
