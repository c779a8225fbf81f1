/* Fields as views in Gmsh's MSH 2.2 text format. */
#include "output/samples.h"

static void put_view(FILE *out, const RdaSamples *s, const RdaQuantity *q, int first, int width) {
  fputs("$NodeData\n1\n\"", out);
  for (const char *c = q->name; *c; c++)
    fputc(*c == '"' || *c == '\n' ? '\'' : *c, out); /* the format has no escapes */
  if (width < quantity_width(q)) fprintf(out, "[%d]", first);
  fprintf(out, "\"\n1\n0\n3\n0\n%d\n%zu\n", width, sample_count(s));
  for (size_t i = 0; i < sample_count(s); i++) {
    fprintf(out, "%zu", i + 1);
    for (int k = first; k < first + width; k++) fprintf(out, " %.17g", quantity_component(q, sample_point(s, i), k));
    fputc('\n', out);
  }
  fputs("$EndNodeData\n", out);
}

bool rda_write_msh(const char *path, const RdaSamples *samples, const RdaQuantity *quantities, int count,
                   RdaError *error) {
  enum { MSH_TRIANGLE = 2, MSH_TETRAHEDRON = 4 };
  RdaFile *file = rda_file_open(path, error);
  if (!file) return false;
  FILE *out = rda_file_stream(file);
  fprintf(out, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%zu\n", sample_count(samples));
  for (size_t i = 0; i < sample_count(samples); i++) {
    const double *point = sample_point(samples, i);
    fprintf(out, "%zu %.17g %.17g %.17g\n", i + 1, point[0], point[1], point[2]);
  }
  fprintf(out, "$EndNodes\n$Elements\n%zu\n", simplex_count(samples));
  for (size_t i = 0; i < simplex_count(samples); i++) {
    fprintf(out, "%zu %d 2 1 1", i + 1, samples->dim == 2 ? MSH_TRIANGLE : MSH_TETRAHEDRON);
    for (int k = 0; k <= samples->dim; k++) fprintf(out, " %d", sample_simplex(samples, i)[k] + 1);
    fputc('\n', out);
  }
  fputs("$EndElements\n", out);
  for (const RdaQuantity *q = quantities; q < quantities + count; q++) {
    const int total = quantity_width(q), width = total == 3 || total == 9 ? total : 1; /* Gmsh knows no other widths */
    for (int first = 0; first < total; first += width) put_view(out, samples, q, first, width);
  }
  return rda_file_commit(file, error);
}
