/* The bytes of a binary array in a VTK XML file, out of their base64 and their compressed blocks. */
#ifndef RDA_FORMATS_READERS_VTU_BYTES_H
#define RDA_FORMATS_READERS_VTU_BYTES_H

#include "formats/cursor.h"

/* The arrays of a file may expand to this many times its size. zlib cannot pass it, and a mesh comes nowhere near. */
enum { MAX_EXPANSION = 1100 };

typedef enum { COMPRESSOR_NONE, COMPRESSOR_ZLIB, COMPRESSOR_LZ4, COMPRESSOR_LZMA } Compressor;

/* How all the arrays of a file are stored. */
typedef struct {
  Encoding encoding;
  NumberType header;
  Compressor compressor;
  double allowance; /* the bytes that may still be unpacked */
} Packing;

/* Unpacks the array at the start of `stored`, which must come to `size` bytes. The caller frees them. For NULL, the
 * cursor has failed at its place. */
unsigned char *vtu_unpack(Cursor *cursor, Packing *packing, Word stored, bool base64, double size);

#endif
