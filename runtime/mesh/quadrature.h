/* Quadrature in physical space. Every cell but a polygon is the image of a square or cube, so one rule serves all. */
#ifndef RDA_MESH_QUADRATURE_H
#define RDA_MESH_QUADRATURE_H

#include "mesh/map.h"

enum { MAX_LINE_POINTS = 40 };

typedef struct {
  bool ready;
  double point[MAX_LINE_POINTS], weight[MAX_LINE_POINTS];
} LineRule;

void line_rule_fill(LineRule *rule, int count, int power); /* Gauss points on (0, 1) for the weight (1 - s)^power */

/* On a curved cell, a rule of some degree is right to round-off for polynomials in x. A function that follows the map,
 * as those of a conforming space do, needs fewer points, and an estimate no more than on a straight cell. */
typedef enum { FOR_POLYNOMIALS, FOR_MAPPED_FUNCTIONS, FOR_AN_ESTIMATE } RuleUse;

/* One thread's points on the cell or face at hand. Rows are padded with copies of the last point, of weight zero. */
typedef struct {
  const RdaMesh *mesh;
  RuleUse use; /* of the next rule on a cell or face */
  int capacity, count, padded;
  double *x[3], *normal[3], *weight;
  const int *vertices; /* of the simplex that the points lie in, if they know their barycentric shares of those... */
  int vertex_count;    /* ...or else 0 */
  double *shares[4];
  LineRule *rules; /* made when first used */
} Quadrature;

/* Takes room from the pool for any rule up to `degree`, and for at least `least_points`. */
bool quadrature_init(Quadrature *q, const RdaMesh *mesh, int degree, int least_points, Pool *pool);
void quadrature_on_cell(Quadrature *q, const Cell *cell, int degree);
void quadrature_on_face(Quadrature *q, const Face *face, int from_cell, int degree); /* normals leave `from_cell` */
void quadrature_on_box(Quadrature *q, const RdaPiece *piece, int n); /* n points along each axis; not in a polygon */
void quadrature_at_points(Quadrature *q, const double *points, int count);

/* For those who place points themselves. */
const LineRule *quadrature_line_rule(Quadrature *q, int count, int power);
void quadrature_pad(Quadrature *q);

/* pieces.c. Quadrature on a part of a cell or of a face. */
int piece_point_count(const RdaMesh *mesh, int degree); /* at the most */
void quadrature_on_piece(Quadrature *q, const RdaPiece *piece, int degree);

IndexRange pieces_in(const RdaPiece *list, int count, int cell, int face); /* those of one cell or face */

#endif
