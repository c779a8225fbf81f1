/* Reads the $Periodic section of an MSH 2 file, which is text even in a binary file. Gmsh cannot be asked for it: the
 * section names entities, and those are traded for groups as such a file is read. */
#include "mesher/gmsh.h"
#include "mesher/mesher.h"

enum { MOST_NUMBERS = 3 };

typedef struct {
  FILE *file;
  char *line;
  size_t room;
} Lines;

static bool next_line(Lines *lines) { return getline(&lines->line, &lines->room, lines->file) >= 0; }

/* From the next line that is neither empty nor the `Affine` one. */
static bool read_numbers(Lines *lines, int count, size_t *numbers) {
  char *rest;
  do {
    if (!next_line(lines)) return false;
    rest = lines->line + strspn(lines->line, " \t\r\n");
  } while (!*rest || *rest == 'A');

  for (int k = 0; k < count; k++) {
    const char *start = rest;
    numbers[k] = (size_t)strtoll(start, &rest, 10);
    if (rest == start) return false;
  }
  return true;
}

static bool read_link(Lines *lines, size_t node_count, size_t *dim, PairedSides *sides) {
  size_t numbers[MOST_NUMBERS];
  if (!read_numbers(lines, 3, numbers)) return false;
  *dim = numbers[0];
  if (!read_numbers(lines, 1, numbers) || numbers[0] > node_count) return false;

  *sides = (PairedSides){numbers[0], allocate(numbers[0], sizeof(size_t)), allocate(numbers[0], sizeof(size_t))};
  for (size_t i = 0; i < sides->count; i++) {
    if (!read_numbers(lines, 2, numbers)) return false;
    sides->images[i] = numbers[0];
    sides->sources[i] = numbers[1];
  }
  return true;
}

size_t read_paired_sides(const char *path, int side_dim, size_t node_count, PairedSides **sides) {
  static const char START[] = "$Periodic";
  Lines lines = {.file = fopen(path, "rb")};
  if (!lines.file) refuse("cannot open the copy of the file");
  size_t links = 0, count = 0;
  while (!links && next_line(&lines))
    if (strncmp(lines.line, START, strlen(START)) == 0) read_numbers(&lines, 1, &links);

  bool sound = links <= 2 * node_count;
  *sides = allocate(sound ? links : 0, sizeof **sides);
  for (size_t i = 0, dim; sound && i < links; i++) {
    sound = read_link(&lines, node_count, &dim, &(*sides)[count]);
    if (sound && dim == (size_t)side_dim && (*sides)[count].count) count++;
  }
  free(lines.line);
  fclose(lines.file);
  return sound ? count : 0;
}
