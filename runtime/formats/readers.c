/* The way from a file's bytes through a draft to a mesh. */
#include "formats/readers.h"

#include "formats/finish.h"

RdaMesh *reader_mesh(Reader *reader, const char *bytes, size_t size, double scale, RdaError *error) {
  Cursor cursor = cursor_over(bytes, size, error);
  Draft draft = {0};
  reader(&cursor, &draft);

  RdaMesh *mesh = cursor.failed ? NULL : draft_finish(&draft, scale, error);
  draft_free(&draft);
  return mesh;
}
