/* The chain rule to any order, by arithmetic on truncated series: xi is expanded in x by inverting the series of the
 * map, and the monomials follow from their usual recurrence. */
#include "space/jets.h"

#include "common/dense.h"

#include <assert.h>

bool jets_init(Jets *jets, const Basis *basis, int derivative_count, Pool *pool) {
  const Charts *charts = basis->charts;
  const bool covariant = charts && charts->covariant;
  *jets = (Jets){.basis = basis,
                 .order = basis->degree[imin(imax(derivative_count, 1), basis->count) - 1],
                 .span = covariant ? basis->dim : 1};
  if (!basis_init(&jets->terms, basis->dim, imax(1, jets->order + covariant), pool)) return false;

  const size_t terms = (size_t)jets->terms.count;
  jets->xi = TAKE(pool, Lanes, 3 * terms);
  jets->monomials = TAKE(pool, Lanes, imax(basis->count, charts ? charts->map_basis.count : 0) * terms);
  jets->turning = TAKE(pool, Lanes, 9 * terms);
  jets->row = TAKE(pool, Lanes, jets->span * basis->count);
  return !pool->failed;
}

/* The series of the monomials of a basis, up to the terms of that order. */
VECTORISED static void expand_monomials(Jets *jets, const Basis *basis, int order) {
  const Basis *terms = &jets->terms;
  const ptrdiff_t stride = terms->count;
  const int count = rda_monomial_count(terms->dim, order);
  memset(jets->monomials, 0, (size_t)(basis->count * stride) * sizeof(Lanes));
  jets->monomials[0] += 1;

  for (int i = 0, k = 1; k < basis->count; k++, i = 0) {
    const Lanes *parent = jets->monomials + basis->parent[k] * stride, *xi = jets->xi + basis->axis[k] * stride;
    Lanes *product = jets->monomials + k * stride;
    for (int degree = 0; degree <= order; degree++)
      for (const int partners = rda_monomial_count(terms->dim, order - degree); i < count && terms->degree[i] == degree;
           i++) {
        const Lanes factor = xi[i] * basis->step[k];
        for (int j = 0; j < partners; j++) product[terms->raised[i * stride + j]] += factor * parent[j];
      }
  }
}

/* The map of xi(x) is x, which has no terms of order 2 and more. That gives those of xi, an order at a time. */
static void add_bending(Jets *jets, const Charts *charts, const double *map, const ChartPoints *at) {
  const Basis *terms = &jets->terms, *basis = &charts->map_basis;
  for (int order = 2; order <= terms->order; order++) {
    expand_monomials(jets, basis, order);
    for (int t = rda_monomial_count(terms->dim, order - 1); t < rda_monomial_count(terms->dim, order); t++)
      for (int a = 0; a < terms->dim; a++) {
        Lanes excess = {0};
        for (int k = 1; k < basis->count; k++)
          excess += map[a * basis->count + k] * jets->monomials[k * terms->count + t];
        for (int c = 0; c < terms->dim; c++) jets->xi[c * terms->count + t] -= at->normals[c][a] * excess;
      }
  }
}

/* A stored component b is that along the gradient of the straight simplex's coordinate b. */
static void expand_turning(Jets *jets, const Chart *chart) {
  const Basis *terms = &jets->terms;
  const int dim = terms->dim, count = terms->count;
  for (int a = 0; a < dim; a++)
    for (int t = 0; t < rda_monomial_count(dim, jets->order); t++) {
      const int raised = terms->raised[(1 + a) * count + t];
      for (int b = 0; b < dim; b++) {
        Lanes slope = {0};
        for (int c = 0; c < dim; c++) slope += chart->edges[3 * c + b] * jets->xi[c * count + raised];
        jets->turning[(a * dim + b) * count + t] = slope * (terms->factorial[raised] / terms->factorial[t]);
      }
    }
}

void jets_move(Jets *jets, int cell, const Quadrature *q, int first_point) {
  const Basis *basis = jets->basis;
  const ptrdiff_t count = jets->terms.count;
  const Frame frame = cell_frame(basis, &q->mesh->cells[cell]);
  Lanes offset[3], xi[3] = {0};
  for (int a = 0; a < 3; a++) {
    memcpy(&offset[a], q->x[a] + first_point, sizeof(Lanes));
    offset[a] -= frame.centre[a];
  }

  ChartPoints at;
  const bool is_nonaffine = basis_is_nonaffine(basis, cell);
  if (is_nonaffine) chart_locate(basis->charts, cell, offset, xi, &at);
  for (int k = 0; !is_nonaffine && k < 9; k++) {
    at.normals[k / 3][k % 3] = (Lanes){0} + frame.map[k];
    xi[k / 3] += frame.map[k] * offset[k % 3];
  }

  memset(jets->xi, 0, 3 * (size_t)count * sizeof(Lanes));
  for (int c = 0; c < basis->dim; c++) {
    jets->xi[c * count] = xi[c];
    for (int a = 0; a < basis->dim; a++) jets->xi[c * count + 1 + a] = at.normals[c][a];
  }
  if (is_nonaffine) add_bending(jets, basis->charts, basis->charts->of_cell[cell].map, &at);
  if (jets->span > 1) expand_turning(jets, &basis->charts->of_cell[cell]);
  expand_monomials(jets, basis, jets->order);
}

/* Adds the product of a term of the turning and one of the monomials. */
VECTORISED static void add_turned(Jets *jets, const Lanes *turning, const Lanes *monomials, double factor) {
  const ptrdiff_t stride = jets->terms.count, count = jets->basis->count;
  for (int b = 0; b < jets->span; b++) {
    const Lanes share = factor * turning[b * stride];
    for (int k = 0; k < count; k++) jets->row[b * count + k] += share * monomials[k * stride];
  }
}

const Lanes *jets_row(Jets *jets, int component, int derivative) {
  const Basis *terms = &jets->terms;
  assert(derivative < terms->count && terms->degree[derivative] <= jets->order);
  const ptrdiff_t stride = terms->count;
  const double factorial = terms->factorial[derivative];
  if (jets->span == 1) {
    for (int k = 0; k < jets->basis->count; k++) jets->row[k] = factorial * jets->monomials[k * stride + derivative];
    return jets->row;
  }

  memset(jets->row, 0, (size_t)jets->span * jets->basis->count * sizeof(Lanes));
  for (int i = 0; i <= derivative; i++)
    for (int j = 0; j <= derivative && terms->degree[i] + terms->degree[j] <= terms->order; j++)
      if (terms->raised[i * stride + j] == derivative)
        add_turned(jets, jets->turning + component % jets->span * jets->span * stride + i, jets->monomials + j,
                   factorial);
  return jets->row;
}
