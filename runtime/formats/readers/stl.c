/* STL, text or binary: triangles that each list their own corners. A solid's name is a label. */
#include "formats/readers.h"

enum { TITLE_BYTES = 80, COUNT_BYTES = 4, NORMAL_BYTES = 12, ATTRIBUTE_BYTES = 2, FACET_BYTES = 50 };

/* Corners within this share of the mesh's diameter are one, as in Gmsh. */
static const double WELD = 1e-8;

static int add_triangle(Draft *draft, const double *corners) {
  int nodes[3];
  for (size_t k = 0; k < 3; k++) nodes[k] = draft_add_node(draft, corners + 3 * k);
  return draft_add_element(draft, (ElementType){FIGURE_TRIANGLE, NULL}, nodes);
}

static void read_binary_solid(Cursor *c, Draft *draft) {
  if (c->end - c->at < TITLE_BYTES + COUNT_BYTES) {
    cursor_fail(c, "what is left is too short for a binary STL solid");
    return;
  }
  c->at += TITLE_BYTES;
  const double count = cursor_number(c, (NumberType){NUMBER_UNSIGNED, COUNT_BYTES}, ENCODING_LITTLE_ENDIAN);
  cursor_holds(c, count, FACET_BYTES);

  for (size_t i = 0; i < (size_t)count && !c->failed; i++) {
    double corners[9];
    c->at += NORMAL_BYTES;
    for (size_t k = 0; k < COUNT_OF(corners); k++)
      corners[k] = cursor_number(c, (NumberType){NUMBER_REAL, sizeof(float)}, ENCODING_LITTLE_ENDIAN);
    cursor_number(c, (NumberType){NUMBER_UNSIGNED, ATTRIBUTE_BYTES}, ENCODING_LITTLE_ENDIAN);
    add_triangle(draft, corners);
  }
}

static void read_text_solid(Cursor *c, Draft *draft) {
  cursor_expect(c, "solid");
  const Word name = word_trim(cursor_line(c));
  const int label = name.length ? draft_add_label(draft, name, RDA_NO_NUMBER) : NOT_FOUND;

  while (cursor_accept(c, "facet")) {
    double corners[9];
    if (cursor_accept(c, "normal"))
      for (int a = 0; a < 3; a++) cursor_word(c);
    cursor_expect(c, "outer");
    cursor_expect(c, "loop");
    for (size_t k = 0; k < COUNT_OF(corners); k++) {
      if (k % 3 == 0) cursor_expect(c, "vertex");
      corners[k] = cursor_real(c);
    }
    cursor_expect(c, "endloop");
    cursor_expect(c, "endfacet");
    draft_mark(draft, label, add_triangle(draft, corners));
  }

  if (!cursor_accept(c, "end")) cursor_expect(c, "endsolid");
  cursor_line(c);
}

/* A binary file may start with "solid" too, but its count of triangles has a zero byte, or else its attributes do. */
void read_stl(Cursor *cursor, Draft *draft) {
  draft->weld = WELD;
  cursor->binary = memchr(cursor->at, 0, (size_t)(cursor->end - cursor->at));
  for (Cursor rest = *cursor; cursor_more(&rest); rest = *cursor) {
    if (cursor->binary) read_binary_solid(cursor, draft);
    else read_text_solid(cursor, draft);
  }
}
