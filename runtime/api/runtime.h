/* Output, and with the two headers below it all that the compiler sees of the runtime. It is not installed, and changes
 * freely. */
#ifndef RDA_API_RUNTIME_H
#define RDA_API_RUNTIME_H

#include "api/algebra.h"

/* ---- Output ---- */

/* A file that appears whole when it is committed, or not at all. */
typedef struct RdaFile RdaFile;

RdaFile *rda_file_open(const char *path, RdaError *error);
FILE *rda_file_stream(const RdaFile *file);
bool rda_file_commit(RdaFile *file, RdaError *error); /* also frees it */
void rda_file_free(RdaFile *file);                    /* discards it */

/* The cells cut into small simplices, with an integrand's outputs at their corners. No point is shared by two cells. */
typedef struct RdaSamples RdaSamples;

typedef struct {
  const char *name;
  int first, rows, columns; /* its outputs; a scalar is 1 by 1 and a vector has 1 column */
} RdaQuantity;

/* Lends the first rank all cells of the distributed fields that an integrand reads, for its next samples. */
bool rda_gather_fields(const RdaMesh *mesh, const RdaIntegrand *integrand, RdaError *error);

/* `divisions` is along each edge. On a cluster a rank gets its own cells or all, and need not act with the others. */
RdaSamples *rda_samples_create(const RdaMesh *mesh, const RdaIntegrand *integrand, int divisions, bool all_cells,
                               RdaError *error);
/* The same of the boundary of a solid, in triangles, for a picture alone. It takes all cells. */
RdaSamples *rda_samples_of_surface(const RdaMesh *mesh, const RdaIntegrand *integrand, int divisions, RdaError *error);
void rda_samples_free(RdaSamples *samples);

/* `degrees` has the degree that each quantity has as a polynomial on a straight cell, or 0 if none is known. With it,
 * rda_stored_load can tell a steep polynomial from a jump. */
bool rda_write_vtu(const char *path, const RdaSamples *samples, const RdaQuantity *quantities, const int *degrees,
                   int count, RdaError *error);
bool rda_write_pvtu(const char *path, const char *const *pieces, int piece_count, const RdaQuantity *quantities,
                    int count, RdaError *error);
/* If the file has all but the last frame already, the cost does not grow with them. */
bool rda_write_pvd(const char *path, const char *const *files, const double *times, int count, RdaError *error);
bool rda_write_msh(const char *path, const RdaSamples *samples, const RdaQuantity *quantities, int count,
                   RdaError *error);
bool rda_write_matrix(const char *path, const RdaMatrix *matrix, RdaError *error);
bool rda_write_vector(const char *path, const double *values, int64_t count, bool is_complex, RdaError *error);

typedef enum { RDA_PNG, RDA_SVG, RDA_PDF } RdaPictureFormat;
typedef enum { RDA_SHOW_FIELD, RDA_SHOW_MESH, RDA_SHOW_PATCH } RdaShow;

typedef struct {
  RdaShow show;
  RdaQuantity quantity; /* a scalar or a vector; for a patch, the marks of rda_space_patch */
  int slice_axis;       /* 3D is cut where this coordinate is slice_at */
  double slice_at;
} RdaView;

typedef struct {
  const char *name;
  int count;
  const double *x, *y;
} RdaCurve;

/* All cells in 2D, and in 3D those near the slice. */
RdaSamples *rda_samples_of_view(const RdaMesh *mesh, const RdaIntegrand *integrand, int divisions, const RdaView *view,
                                RdaError *error);

/* In all texts of pictures, names of Greek letters print as those. x_1, x[1] and x^2 are lowered and raised, unless a
 * backslash comes before the sign. */
typedef struct {
  const char *title, *x_label, *y_label; /* NULL: the usual ones */
  double range[2];                       /* of the colours, or of a graph's values; equal if they are to be found */
} RdaCaptions;

/* All zero gives a plain picture. */
typedef struct {
  RdaCaptions captions;
  int contour_count;
  const double *levels; /* NULL: evenly spaced */
  int streamlines;      /* about so many side by side, in the place of arrows */
  RdaQuantity shift;    /* without rows, or a vector that moves each point */
  double from[3];       /* the direction of the eye, for the samples of a surface */
  double aspect;        /* the length of a unit upwards against one across; 0: 1, unless the domain is a sliver */
} RdaLook;

bool rda_plot_field(const char *path, RdaPictureFormat format, const RdaSamples *samples, const RdaView *view,
                    const RdaLook *look, RdaError *error);

typedef enum { RDA_LINE = 1, RDA_MARKERS, RDA_LINE_AND_MARKERS } RdaStroke;

typedef struct {
  RdaCurve curve; /* it has a gap at each NaN */
  RdaStroke stroke;
  const double *bars; /* NULL, or the error of each y */
} RdaTrace;

typedef struct {
  RdaCaptions captions;
  bool is_logarithmic[2], shows_slopes;
  int count;
  const RdaTrace *traces;
} RdaGraph;

bool rda_plot_graph(const char *path, RdaPictureFormat format, const RdaGraph *graph, RdaError *error);

int rda_usable_cores(void); /* those that the process may run on, within a container's quota */

/* Reads a text file as people save it (UTF-8, UTF-16 or a code page; CR or CRLF) into UTF-8 with LF line ends.
 * The caller frees the result with free(). */
char *rda_text_read(const char *path, size_t limit, size_t *length, RdaError *error);
char *rda_text_decode(const unsigned char *bytes, size_t count, size_t *length, RdaError *error);

#endif
