/* A simplex is a collapsed cube, so a box in that is bilinear in the barycentric coordinates. Its corners are sums of
 * few powers of 2, and so a share that should be zero is just that. */
#include "space/conforming/conforming.h"

static void shares_at(const Conforming *space, int cell, const double s[3], double shares[4]) {
  const RdaMesh *mesh = space->charts.mesh;
  const Cell *shape = &mesh->cells[cell];
  for (int corner = 0; corner < 1 << mesh->dim; corner++) {
    double weight = 1;
    for (int a = 0; a < mesh->dim; a++) weight *= corner >> a & 1 ? s[a] : 1 - s[a];
    for (int v = 0; v <= mesh->dim; v++)
      if (space->charts.of_cell[cell].vertices[v] == shape->nodes[shape_corner(shape->shape, corner)])
        shares[v] += weight;
  }
}

static void find_entity(Parcel *parcel) {
  for (int k = 0; k < 1 << parcel->dim; k++)
    for (int v = 0; v < 4; v++) parcel->entity |= (parcel->corners[k][v] != 0) << v;
}

int parcels_of_piece(const Conforming *space, const RdaPiece *piece, Parcel parcels[MOST_PARCELS]) {
  static const int SIDES[4][2] = {{0, 1}, {2, 3}, {0, 2}, {1, 3}};
  const RdaMesh *mesh = space->charts.mesh;
  const int side = mesh->faces[piece->face].side;
  parcels[0] = (Parcel){.dim = mesh->dim - 1};
  for (int k = 0; k < 1 << parcels->dim; k++) {
    double s[3] = {0};
    for (int a = 0, free = 0; a < mesh->dim; a++)
      s[a] = a == side / 2 ? side % 2 : piece->low[a] + piece->size * (k >> free++ & 1);
    shares_at(space, piece->cell, s, parcels->corners[k]);
  }
  find_entity(parcels);

  int count = 1;
  for (int k = 0; parcels->dim == 2 && k < 4; k++) {
    Parcel trace = {.dim = 1};
    for (int end = 0; end < 2; end++)
      memcpy(trace.corners[end], parcels->corners[SIDES[k][end]], sizeof *trace.corners);
    find_entity(&trace);
    if (__builtin_popcount((unsigned)trace.entity) == 2) parcels[count++] = trace;
  }
  return count;
}

void parcel_row(const Parcel *parcel, const LineRule *rule, int count, int row, ElementPoint *points) {
  const double(*c)[4] = parcel->corners, t = parcel->dim == 2 ? rule->point[row] : 0;
  const int first = __builtin_ctz((unsigned)parcel->entity),
            second = __builtin_ctz((unsigned)(parcel->entity & (parcel->entity - 1)));
  for (int i = 0; i < count; i++) {
    const double s = rule->point[i];
    double along[4], across[4];
    for (int v = 0; v < 4; v++) {
      along[v] = (1 - t) * (c[1][v] - c[0][v]) + t * (c[3][v] - c[2][v]);
      across[v] = (1 - s) * (c[2][v] - c[0][v]) + s * (c[3][v] - c[1][v]);
      points[i].shares[v] = (1 - t) * c[0][v] + t * c[2][v] + s * along[v];
    }
    const double area = 2 * (along[first] * across[second] - along[second] * across[first]);
    points[i].weight = rule->weight[i] * fabs(parcel->dim == 2 ? rule->weight[row] * area : along[first]);
  }
}
