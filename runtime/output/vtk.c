/* VTK's XML formats: a grid, a set of pieces and a series. */
#include "output/file.h"
#include "output/samples.h"

#include <locale.h>

static void put_escaped(FILE *out, const char *text) {
  for (; *text; text++) {
    if (strchr("<>&\"'\t\n\r", *text)) fprintf(out, "&#%d;", *text);
    else fputc((unsigned char)*text < ' ' ? '?' : *text, out);
  }
}

typedef struct {
  FILE *out;
  uint32_t bits;
  int held;
} Base64;

static void put_group(Base64 *b) {
  static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const uint32_t bits = b->bits << 8 * (3 - b->held);
  for (int k = 0; k < 4 && b->held; k++) putc_unlocked(k <= b->held ? digits[bits >> (18 - 6 * k) & 63] : '=', b->out);
  b->bits = 0;
  b->held = 0;
}

static void put_bytes(Base64 *b, const void *data, size_t count) {
  for (size_t i = 0; i < count; i++) {
    b->bits = b->bits << 8 | ((const unsigned char *)data)[i];
    if (++b->held == 3) put_group(b);
  }
}

static void put_array_head(FILE *out, const char *element, const char *type, const char *name, int components) {
  fprintf(out, "<%s type=\"%s\" Name=\"", element, type);
  put_escaped(out, name);
  fputc('"', out);
  if (components > 1) fprintf(out, " NumberOfComponents=\"%d\"", components);
}

static Base64 open_content(FILE *out, uint64_t bytes) {
  fputs(" format=\"binary\">", out);
  Base64 b = {.out = out};
  put_bytes(&b, &bytes, sizeof bytes);
  return b;
}

static Base64 open_array(FILE *out, const char *type, const char *name, int components, uint64_t bytes) {
  put_array_head(out, "DataArray", type, name, components);
  return open_content(out, bytes);
}

static void close_array(Base64 *b) {
  put_group(b);
  fputs("</DataArray>\n", b->out);
}

static RdaFile *open_document(const char *path, const char *type, RdaError *error) {
  RdaFile *file = rda_file_open(path, error);
  if (file)
    fprintf(rda_file_stream(file),
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"1.0\" byte_order=\"%s\" "
            "header_type=\"UInt64\">\n<%s>\n",
            type, __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? "LittleEndian" : "BigEndian", type);
  return file;
}

static bool close_document(RdaFile *file, const char *type, RdaError *error) {
  fprintf(rda_file_stream(file), "</%s>\n</VTKFile>\n", type);
  return rda_file_commit(file, error);
}

static void put_cells(FILE *out, const RdaSamples *s) {
  enum { VTK_TRIANGLE = 5, VTK_TETRA = 10 };
  const size_t count = simplex_count(s), corners = (size_t)s->dim + 1;
  fputs("<Cells>\n", out);
  Base64 b = open_array(out, "Int32", "connectivity", 1, count * corners * sizeof(int));
  for (size_t i = 0; i < count; i++) put_bytes(&b, sample_simplex(s, i), corners * sizeof(int));
  close_array(&b);
  b = open_array(out, "Int64", "offsets", 1, count * sizeof(uint64_t));
  for (size_t i = 0; i < count; i++) put_bytes(&b, &(uint64_t){(i + 1) * corners}, sizeof(uint64_t));
  close_array(&b);
  b = open_array(out, "UInt8", "types", 1, count);
  for (size_t i = 0; i < count; i++) put_bytes(&b, &(uint8_t){s->dim == 2 ? VTK_TRIANGLE : VTK_TETRA}, 1);
  close_array(&b);
  fputs("</Cells>\n<CellData>\n", out);
  b = open_array(out, "Int32", "cell", 1, count * sizeof(int));
  for (size_t i = 0; i < count; i++) put_bytes(&b, &s->mesh->cells[sample_simplex(s, i)[corners]].source, sizeof(int));
  close_array(&b);
  fputs("</CellData>\n", out);
}

bool rda_write_vtu(const char *path, const RdaSamples *samples, const RdaQuantity *quantities, const int *degrees,
                   int count, RdaError *error) {
  RdaFile *file = open_document(path, "UnstructuredGrid", error);
  if (!file) return false;
  FILE *out = rda_file_stream(file);
  const size_t points = sample_count(samples);
  fprintf(out, "<Piece NumberOfPoints=\"%zu\" NumberOfCells=\"%zu\">\n<Points>\n", points, simplex_count(samples));
  Base64 b = open_array(out, "Float64", "Points", 3, 3 * points * sizeof(double));
  for (size_t i = 0; i < points; i++) put_bytes(&b, sample_point(samples, i), 3 * sizeof(double));
  close_array(&b);
  fputs("</Points>\n", out);
  put_cells(out, samples);
  fputs("<PointData>\n", out);
  for (const RdaQuantity *q = quantities; q < quantities + count; q++) {
    put_array_head(out, "DataArray", "Float64", q->name, quantity_width(q));
    if (degrees && degrees[q - quantities]) fprintf(out, " PolynomialDegree=\"%d\"", degrees[q - quantities]);
    b = open_content(out, points * quantity_width(q) * sizeof(double));
    for (size_t i = 0; i < points; i++)
      for (int k = 0; k < quantity_width(q); k++)
        put_bytes(&b, &(double){quantity_component(q, sample_point(samples, i), k)}, sizeof(double));
    close_array(&b);
  }
  fputs("</PointData>\n</Piece>\n", out);
  return close_document(file, "UnstructuredGrid", error);
}

bool rda_write_pvtu(const char *path, const char *const *pieces, int piece_count, const RdaQuantity *quantities,
                    int count, RdaError *error) {
  RdaFile *file = open_document(path, "PUnstructuredGrid", error);
  if (!file) return false;
  FILE *out = rda_file_stream(file);
  fputs("<PPoints>\n<PDataArray type=\"Float64\" Name=\"Points\" "
        "NumberOfComponents=\"3\"/>\n</PPoints>\n<PCellData>\n<PDataArray type=\"Int32\" "
        "Name=\"cell\"/>\n</PCellData>\n<PPointData>\n",
        out);
  for (int i = 0; i < count; i++) {
    put_array_head(out, "PDataArray", "Float64", quantities[i].name, quantity_width(&quantities[i]));
    fputs("/>\n", out);
  }
  fputs("</PPointData>\n", out);
  for (int i = 0; i < piece_count; i++) {
    fputs("<Piece Source=\"", out);
    put_escaped(out, pieces[i]);
    fputs("\"/>\n", out);
  }
  return close_document(file, "PUnstructuredGrid", error);
}

static void put_frame(FILE *out, const char *file, double time) {
  fprintf(out, "<DataSet timestep=\"%.15g\" part=\"0\" file=\"", time);
  put_escaped(out, file);
  fputs("\"/>\n", out);
}

static bool write_all_frames(const char *path, const char *const *files, const double *times, int count,
                             RdaError *error) {
  RdaFile *file = open_document(path, "Collection", error);
  if (!file) return false;
  for (int i = 0; i < count; i++) put_frame(rda_file_stream(file), files[i], times[i]);
  return close_document(file, "Collection", error);
}

/* The end of a series, from that frame on. The caller frees it. */
static char *series_end(const char *const *files, const double *times, int count) {
  char *text = NULL;
  size_t size;
  const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
  FILE *out = plain ? open_memstream(&text, &size) : NULL;
  if (out) {
    const locale_t previous = uselocale(plain);
    for (int i = 0; i < count; i++) put_frame(out, files[i], times[i]);
    fputs("</Collection>\n</VTKFile>\n", out);
    fclose(out);
    uselocale(previous);
  }
  if (plain) freelocale(plain);
  return text;
}

bool rda_write_pvd(const char *path, const char *const *files, const double *times, int count, RdaError *error) {
  char *old = count > 1 ? series_end(files + count - 2, times + count - 2, 1) : NULL,
       *longer = old ? series_end(files + count - 2, times + count - 2, 2) : NULL;
  const bool is_extended = longer && file_replace_end(path, old, longer);
  free(old);
  free(longer);
  return is_extended || write_all_frames(path, files, times, count, error);
}
