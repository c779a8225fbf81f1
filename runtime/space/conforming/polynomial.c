/* Everything is built by multiplying with linear functions, and Jacobi polynomials by their recurrence. */
#include "space/conforming/polynomial.h"

#include <cblas.h>

Entity entity_of(int mask) {
  Entity entity = {mask, -1, {0}};
  for (int v = 0; v < 4; v++)
    if (mask >> v & 1) entity.vertices[++entity.dim] = v;
  return entity;
}

Linear barycentric(int vertex) {
  Linear l = {{0}};
  l.of_vertex[vertex] = 1;
  return l;
}

Polynomial polynomial_times(const Basis *basis, const Polynomial *p, Linear l) {
  double at_centre = 0;
  for (int v = 0; v <= basis->dim; v++) at_centre += l.of_vertex[v] / (basis->dim + 1);

  Polynomial product = {{0}};
  for (int k = 0; k < rda_monomial_count(basis->dim, basis->order - 1); k++) {
    product.terms[k] += at_centre * p->terms[k];
    for (int a = 0; a < basis->dim; a++) {
      const int raised = basis->raised[(1 + a) * basis->count + k];
      product.terms[raised] += slope_of(&l, a) * p->terms[k] * basis->factorial[raised] / basis->factorial[k];
    }
  }
  return product;
}

/* Times the Jacobi polynomial of that degree for the weight below^alpha last, made homogeneous in those two. */
static Polynomial times_jacobi(const Basis *basis, Polynomial p, int degree, double alpha, Linear below, Linear last) {
  Linear sum, step;
  Polynomial before = {{0}};
  for (int n = 0; n < degree; n++) {
    const double s = 2 * n + alpha + 1, divisor = 2 * (n + 1) * (n + alpha + 2) * s;
    for (int v = 0; v < 4; v++) {
      sum.of_vertex[v] = last.of_vertex[v] + below.of_vertex[v];
      step.of_vertex[v] =
          (s + 1) / divisor *
          ((s + 2) * s * (last.of_vertex[v] - below.of_vertex[v]) + (alpha * alpha - 1) * sum.of_vertex[v]);
    }
    Polynomial next = polynomial_times(basis, &p, step);
    before = polynomial_times(basis, &before, sum);
    before = polynomial_times(basis, &before, sum);
    cblas_daxpy(basis->count, -2 * (n + alpha) * (n + 1) * (s + 2) / divisor, before.terms, 1, next.terms, 1);
    before = p;
    p = next;
  }
  return p;
}

int orthogonal_count(const Entity *entity, int degree) {
  if (degree < 0) return 0;
  return entity->dim < 2 ? 1 + entity->dim * degree : rda_monomial_count(entity->dim, degree);
}

/* The degrees of its factors are the powers of the monomial with that number. */
Polynomial polynomial_orthogonal(const Basis *basis, const Entity *entity, int index) {
  int degrees[3] = {0};
  while (orthogonal_count(entity, degrees[0]) <= index) degrees[0]++;
  int place = index - orthogonal_count(entity, degrees[0] - 1);
  for (; place > degrees[0]; degrees[0]--, degrees[2]++) place -= degrees[0] + 1;
  degrees[0] -= degrees[1] = place;

  Polynomial q = {{1}};
  Linear below = barycentric(entity->vertices[0]);
  for (int i = 1, so_far = 0; i <= entity->dim; so_far += degrees[i - 1], i++) {
    q = times_jacobi(basis, q, degrees[i - 1], 2 * (so_far + i) - 1, below, barycentric(entity->vertices[i]));
    below.of_vertex[entity->vertices[i]] = 1;
  }
  return q;
}
