/* The chain rule to any order, by arithmetic on truncated series in xi. With N the inverse of the Jacobian matrix,
 *
 *     d/dx_a = sum over c of N_ca d/dxi_c,
 *
 * so each derivative in x is a combination of the terms of a series, which follows from that of one order less. Only
 * the map takes part in this, and not the basis, whose derivatives in xi are its own monomials renumbered. */
#include "space/jets.h"

#include "common/dense.h"
#include "space/space.h"
#include <float.h>

bool jets_init(Jets *jets, const Basis *basis, int derivative_count, Pool *pool) {
  const Charts *charts = basis->charts;
  const int order = basis->degree[imin(imax(derivative_count, 1), basis->count) - 1];
  *jets = (Jets){.basis = basis,
                 .order = order,
                 .count = rda_monomial_count(basis->dim, order),
                 .span = charts && charts->covariant ? basis->dim : 1};
  if (!basis_init(&jets->terms, basis->dim, order, pool)) return false;

  const size_t count = (size_t)jets->count;
  jets->monomials = TAKE(pool, Lanes, basis->count + 3);
  jets->map_monomials = TAKE(pool, Lanes, (charts ? charts->map_basis.count : 0) + 3);
  jets->tangents = TAKE(pool, Lanes, 9 * count);
  jets->normals = TAKE(pool, Lanes, 9 * count);
  jets->turning = TAKE(pool, Lanes, 9 * count);
  jets->chain = TAKE(pool, Lanes, count * count);
  jets->field = TAKE(pool, Lanes, MAX_COMPONENTS * count);
  jets->room = TAKE(pool, Lanes, 9 * count);
  jets->factors = TAKE(pool, Lanes, 3 * count);
  return !pool->failed;
}

#define INLINE static inline __attribute__((always_inline))

/* to += factor x y. The lanes are spelt out, as a compiler may pass vectors wider than its registers through memory. */
INLINE void add_product(double *restrict to, double factor, const Lanes *x, const Lanes *y) {
#pragma omp simd
  for (int lane = 0; lane < RDA_LANES; lane++) to[lane] += factor * (*x)[lane] * (*y)[lane];
}

INLINE void add_multiple(double *restrict to, double factor, const Lanes *x) {
#pragma omp simd
  for (int lane = 0; lane < RDA_LANES; lane++) to[lane] += factor * (*x)[lane];
}

INLINE void accumulate(Lanes *to, double factor, const double *from) {
#pragma omp simd
  for (int lane = 0; lane < RDA_LANES; lane++) (*to)[lane] += factor * from[lane];
}

INLINE void store(Lanes *to, double factor, const double *from) {
#pragma omp simd
  for (int lane = 0; lane < RDA_LANES; lane++) (*to)[lane] = factor * from[lane];
}

/* The terms from `first` to before `end` of a polynomial's series, given the monomials at the points. */
INLINE void expand(const Basis *basis, const double *polynomial, int degree, const Lanes *monomials, int first, int end,
                   Lanes *series) {
  for (int t = first; t < end; t++) {
    double sum[RDA_LANES] = {0};
    const int survivors = t < basis->count ? monomial_count(basis->dim, degree - basis->degree[t]) : 0;
    for (int k = 0; k < survivors; k++)
      add_multiple(sum, polynomial[basis->raised[t * basis->count + k]], monomials + k);
    store(series + t, survivors ? 1 / basis->factorial[t] : 0, sum);
  }
}

/* The product of the tangents and the normals is the identity, which gives each term of the normals from those before.
 */
INLINE void invert_tangents(Jets *jets, int order, const int dim) {
  const Basis *terms = &jets->terms;
  const ptrdiff_t stride = jets->count;
  const int count = monomial_count(dim, order);
  const Lanes *tangents = jets->tangents;
  Lanes *normals = jets->normals, *sums = jets->room;
  memset(sums, 0, 9 * (size_t)stride * sizeof *sums);

  for (int t = 0; t < count; t++) {
    for (int c = 0; t > 0 && c < dim; c++)
      for (int a = 0; a < dim; a++) {
        double sum[RDA_LANES] = {0};
        for (int e = 0; e < dim; e++)
          add_product(sum, 1, &sums[(3 * c + e) * stride + t], &normals[(3 * e + a) * stride]);
        store(&normals[(3 * c + a) * stride + t], -1, sum);
      }

    const int partners = monomial_count(dim, order - terms->degree[t]);
    for (int s = 1; s < partners; s++)
      for (int c = 0; c < dim; c++)
        for (int e = 0; e < dim; e++) {
          double sum[RDA_LANES] = {0};
          for (int a = 0; a < dim; a++)
            add_product(sum, 1, &normals[(3 * c + a) * stride + t], &tangents[(3 * e + a) * stride + s]);
          accumulate(&sums[(3 * c + e) * stride + terms->raised[t * stride + s]], 1, sum);
        }
  }
}

/* sum += the combination, applied to the product of a series and term t. */
INLINE void add_pulled_back(double *sum, const Basis *terms, const Lanes *combination, int order, const Lanes *series,
                            int t) {
  const int32_t *raised = terms->raised + (ptrdiff_t)t * terms->count;
  for (int s = 0, count = monomial_count(terms->dim, order - terms->degree[t]); s < count; s++)
    add_product(sum, 1, &combination[raised[s]], &series[s]);
}

INLINE void extend_chain(Jets *jets, int derivative, const int dim) {
  const Basis *terms = &jets->terms;
  const ptrdiff_t stride = jets->count;
  const int order = terms->degree[derivative] - 1;
  const Lanes *parent = jets->chain + terms->parent[derivative] * stride;
  Lanes *own = memset(jets->chain + derivative * stride, 0, (size_t)monomial_count(dim, order + 1) * sizeof *own);
  for (int c = 0; c < dim; c++)
    for (int t = 0; t < monomial_count(dim, order); t++) {
      double sum[RDA_LANES] = {0};
      add_pulled_back(sum, terms, parent, order, jets->normals + (3 * c + terms->axis[derivative]) * stride, t);
      const int raised = terms->raised[t * stride + 1 + c];
      accumulate(&own[raised], terms->factorial[raised] / terms->factorial[t], sum);
    }
}

/* A stored component b is that along the gradient of the straight simplex's coordinate b. */
INLINE void expand_turning(Jets *jets, const Chart *chart, const int dim) {
  const ptrdiff_t count = jets->count;
  for (int a = 0; a < dim; a++)
    for (int b = 0; b < dim; b++)
      for (int t = 0; t < count; t++) {
        double sum[RDA_LANES] = {0};
        for (int c = 0; c < dim; c++)
          add_multiple(sum, chart->edges[3 * c + b], &jets->normals[(3 * c + a) * count + t]);
        store(&jets->turning[(3 * a + b) * count + t], 1, sum);
      }
}

/* `map` is NULL on a straight cell. The first term of the normals is there already. */
INLINE void expand_map_in(Jets *jets, const Chart *chart, const double *map, const int dim) {
  const int order = jets->order - (jets->span == 1), count = monomial_count(dim, order);
  const Basis *basis = map ? &jets->basis->charts->map_basis : NULL;
  for (int c = 0; c < dim; c++)
    for (int a = 0; a < dim && count > 1; a++) {
      const ptrdiff_t first = (ptrdiff_t)(3 * c + a) * jets->count;
      if (map)
        expand(basis, map + (ptrdiff_t)(3 + 3 * c + a) * basis->count, basis->order - 1, jets->map_monomials, 1, count,
               jets->tangents + first);
      else memset(jets->normals + first + 1, 0, (size_t)(count - 1) * sizeof(Lanes));
    }
  if (map && count > 1) invert_tangents(jets, order, dim);
  if (jets->span > 1) expand_turning(jets, chart, dim);

  jets->chain[0] = (Lanes){0} + 1;
  for (int derivative = 1; derivative < jets->count; derivative++) extend_chain(jets, derivative, dim);
}

VECTORISED static void expand_map(Jets *jets, const Chart *chart, const double *map) {
  if (jets->basis->dim == 2) expand_map_in(jets, chart, map, 2);
  else expand_map_in(jets, chart, map, 3);
}

static void tabulate_at(const Basis *basis, Lanes xi[3], Lanes *table) {
  basis_tabulate(basis, &(Frame){.map = {1, 0, 0, 0, 1, 0, 0, 0, 1}},
                 (double *const[]){(double *)&xi[0], (double *)&xi[1], (double *)&xi[2]}, NULL, RDA_LANES,
                 (double *)table);
}

/* False unless the points know their shares of just this cell's vertices, as those beyond a periodic side do not. */
static bool place_by_shares(const Quadrature *q, int first_point, const Chart *chart, Lanes xi[3]) {
  const int dim = q->mesh->dim;
  Lanes found = {0};
  for (int v = 0; v < q->vertex_count; v++)
    for (int c = 0; c <= dim; c++) {
      if (chart->vertices[c] != q->vertices[v]) continue;
      const Lanes share = *(const Lanes *)(q->shares[v] + first_point);
      found += share;
      if (c > 0) xi[c - 1] = share;
    }
  for (int c = 0; c < dim; c++) xi[c] -= 1.0 / (dim + 1);
  for (int lane = 0; lane < RDA_LANES; lane++)
    if (!(found[lane] > 1 - 8 * DBL_EPSILON)) return false;
  return true;
}

void jets_move(Jets *jets, int cell, const Quadrature *q, int first_point) {
  const Basis *basis = jets->basis;
  const Frame frame = cell_frame(basis, &q->mesh->cells[cell]);
  Lanes offset[3], xi[3] = {0};
  for (int a = 0; a < 3; a++) {
    memcpy(&offset[a], q->x[a] + first_point, sizeof(Lanes));
    offset[a] -= frame.centre[a];
  }

  ChartPoints at;
  const Chart *chart = basis->charts ? &basis->charts->of_cell[cell] : NULL;
  const double *map = chart ? chart->map : NULL;
  if (map && place_by_shares(q, first_point, chart, xi)) chart_place(basis->charts, cell, xi, &at);
  else if (map) chart_locate(basis->charts, cell, offset, xi, &at);
  for (ptrdiff_t k = 0; k < 9; k++) {
    if (!map) at.normals[k / 3][k % 3] = (Lanes){0} + frame.map[k];
    if (!map) xi[k / 3] += frame.map[k] * offset[k % 3];
    jets->normals[k * jets->count] = at.normals[k / 3][k % 3];
  }

  tabulate_at(basis, xi, jets->monomials);
  if (map && jets->order > (jets->span == 1)) tabulate_at(&basis->charts->map_basis, xi, jets->map_monomials);
  expand_map(jets, chart, map);
}

VECTORISED static void take_group(Jets *jets, const double *polynomials, Lanes *field) {
  const Basis *basis = jets->basis, *terms = &jets->terms;
  const ptrdiff_t count = jets->count;
  Lanes *stored = jets->span > 1 ? jets->room : field;
  for (ptrdiff_t b = 0; b < jets->span; b++)
    expand(basis, polynomials + b * basis->count, basis->order, jets->monomials, 0, jets->count, stored + b * count);
  if (jets->span == 1) return;

  memset(field, 0, (size_t)(jets->span * count) * sizeof *field);
  for (int t = 0; t < count; t++)
    for (int s = 0, partners = monomial_count(terms->dim, jets->order - terms->degree[t]); s < partners; s++)
      for (int a = 0; a < jets->span; a++) {
        double sum[RDA_LANES] = {0};
        for (int b = 0; b < jets->span; b++)
          add_product(sum, 1, &jets->turning[(3 * a + b) * count + t], &stored[b * count + s]);
        accumulate(&field[a * count + terms->raised[t * count + s]], 1, sum);
      }
}

void jets_take_field(Jets *jets, const double *polynomials, int components) {
  for (ptrdiff_t first = 0; first < components; first += jets->span)
    take_group(jets, polynomials + first * jets->basis->count, jets->field + first * jets->count);
}

VECTORISED static void read_derivative(const Jets *jets, ptrdiff_t component, ptrdiff_t derivative, double *values) {
  double sum[RDA_LANES] = {0};
  const int count = derivative < jets->count ? monomial_count(jets->terms.dim, jets->terms.degree[derivative]) : 0;
  for (int t = 0; t < count; t++)
    add_product(sum, 1, &jets->chain[derivative * jets->count + t], &jets->field[component * jets->count + t]);
  memcpy(values, sum, sizeof sum);
}

void jets_read(const Jets *jets, int component, int derivative, double values[RDA_LANES]) {
  read_derivative(jets, component, derivative, values);
}

/* Leaves the operator in the room, as what each term of the series of each stored component adds to it. */
INLINE const Lanes *pull_back(Jets *jets, int order) {
  const Basis *terms = &jets->terms;
  const ptrdiff_t stride = jets->count;
  const int count = monomial_count(terms->dim, order);
  Lanes *of_true = jets->room, *of_stored = jets->room + 3 * stride;
  for (int a = 0; a < jets->span; a++) {
    Lanes *factors = jets->factors + a * stride;
    for (int t = 0; t < count; t++) {
      double sum[RDA_LANES] = {0};
      for (int d = monomial_count(terms->dim, terms->degree[t] - 1); d < count; d++)
        add_product(sum, 1, &factors[d], &jets->chain[d * stride + t]);
      store(&of_true[a * stride + t], 1, sum);
    }
    memset(factors, 0, (size_t)count * sizeof *factors);
  }
  if (jets->span == 1) return of_true;

  for (int b = 0; b < jets->span; b++)
    for (int t = 0; t < count; t++) {
      double sum[RDA_LANES] = {0};
      for (int a = 0; a < jets->span; a++)
        add_pulled_back(sum, terms, of_true + a * stride, order, jets->turning + (3 * a + b) * stride, t);
      store(&of_stored[b * stride + t], 1, sum);
    }
  return of_stored;
}

VECTORISED static void apply(Jets *jets, int order, Lanes *row, ptrdiff_t component_stride, ptrdiff_t stride) {
  const Basis *basis = jets->basis;
  const Lanes *combinations = pull_back(jets, order);
  for (ptrdiff_t b = 0; b < jets->span; b++, row += component_stride) {
    for (int k = 0; k < basis->count; k++) row[k * stride] = (Lanes){0};
    for (int t = 0; t < monomial_count(basis->dim, order); t++) {
      const int32_t *raised = basis->raised + (ptrdiff_t)t * basis->count;
      Lanes share;
      store(&share, 1 / basis->factorial[t], (const double *)&combinations[b * jets->count + t]);
      for (int k = 0, survivors = basis_survivors(basis, t); k < survivors; k++)
        add_product((double *)&row[raised[k] * stride], 1, &share, &jets->monomials[k]);
    }
  }
}

void jets_apply(Jets *jets, int order, Lanes *row, ptrdiff_t component_stride, ptrdiff_t stride) {
  apply(jets, order, row, component_stride, stride);
}
