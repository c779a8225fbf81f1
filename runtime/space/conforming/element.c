/* A hierarchical basis. On an entity with the barycentric coordinates l0 to ld, and for each polynomial q of an
 * orthogonal family there, the functions and their moments are:
 *
 *     Lagrange   q l0 ... ld                                    the mean of q u               q of degree < m - d
 *     edge       q (l0 grad lj - lj grad l0) times the other l  that of q u.(vertex j - 0)    q of degree <= m - d
 *
 * The second span Nedelec's space of the first kind, in the basis of Arnold, Falk and Winther. They depend only on the
 * order of the entity's own vertices, so cells that sort theirs alike agree on them. The moments commute with the
 * gradient.
 *
 * As Schoeberl and Zaglmayr do, each entity then trades some of its edge functions for the gradients of its Lagrange
 * functions, so that a solver can tell the kernel of the curl by its DOFs. */
#include "space/conforming/element.h"

#include "common/dense.h"
#include "mesh/quadrature.h"
#include "space/conforming/polynomial.h"

#include <assert.h>
#include <cblas.h>
#include <lapacke.h>

typedef struct {
  Element *element;
  const Basis *basis;
  double *table; /* [point][monomial] */
  Pool *pool;
} Builder;

/* ---- Points ---- */

static int highest_degree(const Element *e, const Entity *entity) {
  if (e->span == 1) return e->basis->order - entity->dim - 1;
  return entity->dim == 0 ? -1 : e->basis->order - entity->dim;
}

static int count_dofs(const Element *e, const Entity *entity) {
  return orthogonal_count(entity, highest_degree(e, entity)) * (e->span == 1 ? 1 : entity->dim);
}

static int points_along(const Element *e, const Entity *entity) {
  return e->basis->order + (entity->dim < e->basis->dim ? SPARE_POINTS : 1);
}

static void lay_out(Element *e) {
  for (int mask = 1; mask < e->entity_count; mask++) {
    const Entity entity = entity_of(mask);
    int points = count_dofs(e, &entity) > 0;
    for (int a = 0; a < entity.dim; a++) points *= points_along(e, &entity);
    e->first_dof[mask + 1] = e->first_dof[mask] + count_dofs(e, &entity);
    e->first_point[mask + 1] = e->first_point[mask] + points;
  }
  e->dof_count = e->first_dof[e->entity_count];
}

void element_monomials(const Element *e, const double shares[4], double *row) {
  const Basis *basis = e->basis;
  row[0] = 1;
  for (int k = 1; k < basis->count; k++)
    row[k] = row[basis->parent[k]] * (shares[1 + basis->axis[k]] - 1.0 / (basis->dim + 1)) * basis->step[k];
}

/* A Gauss rule on the collapsed cube. */
static void place_points(const Builder *b, const Entity *entity) {
  const Element *e = b->element;
  const int along = points_along(e, entity), first = e->first_point[entity->mask];
  LineRule rules[3];
  for (int a = 0; a < entity->dim; a++) line_rule_fill(&rules[a], along, a);

  for (int i = first; i < e->first_point[entity->mask + 1]; i++) {
    ElementPoint *point = &e->points[i];
    double rest = point->weight = 1;
    for (int a = entity->dim - 1, digits = i - first; a >= 0; a--, digits /= along) {
      point->shares[entity->vertices[a + 1]] = rest * rules[a].point[digits % along];
      point->weight *= (a + 1) * rules[a].weight[digits % along];
      rest -= point->shares[entity->vertices[a + 1]];
    }
    point->shares[entity->vertices[0]] = rest;
    element_monomials(e, point->shares, b->table + (size_t)i * b->basis->count);
  }
}

static double value_at(const Builder *b, const Polynomial *p, int point) {
  return cblas_ddot(b->basis->count, p->terms, 1, b->table + (size_t)point * b->basis->count, 1);
}

/* So that a DOF's value says how much it adds. */
static Polynomial of_unit_size(const Builder *b, const Entity *entity, Polynomial p) {
  const Element *e = b->element;
  double square = 0;
  for (int i = e->first_point[entity->mask]; i < e->first_point[entity->mask + 1]; i++)
    square += e->points[i].weight * value_at(b, &p, i) * value_at(b, &p, i);
  cblas_dscal(b->basis->count, 1 / sqrt(square), p.terms, 1);
  return p;
}

/* ---- DOFs ---- */

/* `towards` is the j of an edge function, or 0 for a scalar one. */
static void set_function(const Builder *b, const Entity *entity, Polynomial p, int towards, double *weights) {
  const Basis *basis = b->basis;
  for (int i = 0; i <= entity->dim; i++)
    if (!towards || (i != 0 && i != towards)) p = polynomial_times(basis, &p, barycentric(entity->vertices[i]));
  p = of_unit_size(b, entity, p);
  if (!towards) {
    memcpy(weights, p.terms, (size_t)basis->count * sizeof *weights);
    return;
  }

  const Linear from = barycentric(entity->vertices[0]), to = barycentric(entity->vertices[towards]);
  for (int a = 0; a < basis->dim; a++) {
    Linear whitney = {{0}};
    whitney.of_vertex[entity->vertices[0]] = slope_of(&to, a);
    whitney.of_vertex[entity->vertices[towards]] = -slope_of(&from, a);
    const Polynomial component = polynomial_times(basis, &p, whitney);
    memcpy(weights + (size_t)a * basis->count, component.terms, (size_t)basis->count * sizeof *weights);
  }
}

static void set_moment(const Builder *b, const Entity *entity, const Polynomial *q, int towards, Moment *moment) {
  const Element *e = b->element;
  const int first = e->first_point[entity->mask], count = e->first_point[entity->mask + 1] - first;
  double *tests = TAKE(b->pool, double, count);
  const Polynomial unit = of_unit_size(b, entity, *q);
  for (int i = 0; tests && i < count; i++) tests[i] = e->points[first + i].weight * value_at(b, &unit, first + i);

  *moment = (Moment){entity->mask, {1}, tests, pool_copy(b->pool, unit.terms, (size_t)b->basis->count, sizeof(double))};
  for (int a = 0; towards && a < 3; a++)
    moment->direction[a] = (entity->vertices[towards] == a + 1) - (entity->vertices[0] == a + 1);
}

static void add_dofs(const Builder *b, const Entity *entity) {
  const Element *e = b->element;
  const int directions = e->span == 1 ? 1 : entity->dim;
  int dof = e->first_dof[entity->mask];
  for (int index = 0; index < orthogonal_count(entity, highest_degree(e, entity)); index++) {
    const Polynomial q = polynomial_orthogonal(b->basis, entity, index);
    for (int j = 1; j <= directions; j++, dof++) {
      set_function(b, entity, q, e->span == 1 ? 0 : j, e->weights + (size_t)dof * e->span * b->basis->count);
      set_moment(b, entity, &q, e->span == 1 ? 0 : j, &e->moments[dof]);
    }
  }
}

/* ---- Gradients ---- */

static void set_gradient(const Builder *b, const Entity *entity, int index, double *weights) {
  const Basis *basis = b->basis;
  Polynomial p;
  set_function(b, entity, polynomial_orthogonal(basis, entity, index), 0, p.terms);
  for (int a = 0; a < basis->dim; a++)
    for (int k = 0; k < rda_monomial_count(basis->dim, basis->order - 1); k++)
      weights[a * basis->count + k] = p.terms[basis->raised[(1 + a) * basis->count + k]];
}

/* Takes one of the rows out of all of them, itself included. */
static void sweep_out(double *rows, int height, int length, int pivot, double *room) {
  cblas_dcopy(length, rows + (size_t)pivot * length, 1, room, 1);
  const double square = cblas_ddot(length, room, 1, room, 1);
  for (double *row = rows; row < rows + (size_t)height * length; row += length)
    cblas_daxpy(length, -cblas_ddot(length, row, 1, room, 1) / square, room, 1, row, 1);
}

/* Of those from `first` to before `end`. Round-off must not decide a tie, as all faces have to choose alike. */
static int longest_row(const double *rows, int length, int first, int end) {
  static const double TIE = 1.001;
  int best = first;
  for (int i = first; i < end; i++)
    if (cblas_dnrm2(length, rows + (size_t)i * length, 1) > TIE * cblas_dnrm2(length, rows + (size_t)best * length, 1))
      best = i;
  return best;
}

/* Keeps, a degree at a time, those functions whose moments have most that the gradients' lack. */
static void trade_for_gradients(const Builder *b, const Entity *entity, const double *of_monomials, Pool *scratch) {
  Element *e = b->element;
  const int count = entity_dof_count(e, entity->mask), degree = highest_degree(e, entity),
            gradients = e->gradient_count[entity->mask] = orthogonal_count(entity, degree - 1), all = count + gradients;
  const size_t width = (size_t)e->span * b->basis->count, first = (size_t)e->first_dof[entity->mask];
  double *functions = TAKE(scratch, double, all *width), *rows = TAKE(scratch, double, (all + 1) * count),
         *kept = e->weights + first * width;
  if (scratch->failed || !gradients) return;

  memcpy(functions, kept, count * width * sizeof *kept);
  for (int k = 0; k < gradients; k++) set_gradient(b, entity, k, functions + (count + k) * width);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, all, count, (int)width, 1, functions, (int)width,
              of_monomials + first * width, (int)width, 0, rows, count);
  double *room = rows + (size_t)all * count;
  for (int k = count; k < all; k++) sweep_out(rows, all, count, k, room);

  for (int level = 0, chosen = 0; level <= degree; level++) {
    const int start = entity->dim * orthogonal_count(entity, level - 1),
              end = entity->dim * orthogonal_count(entity, level);
    for (; chosen < end - orthogonal_count(entity, level - 1); chosen++, kept += width) {
      const int best = longest_row(rows, count, start, end);
      memcpy(kept, functions + best * width, width * sizeof *kept);
      sweep_out(rows, all, count, best, room);
    }
  }
  memcpy(kept, functions + count * width, gradients * width * sizeof *kept);
}

/* ---- From moments to DOFs ---- */

/* Gives [moment][component][monomial]. */
static void take_moments_of_monomials(const Builder *b, double *moments) {
  const Element *e = b->element;
  const int count = b->basis->count;
  for (const Moment *m = e->moments; m < e->moments + e->dof_count; m++) {
    const int first = e->first_point[m->entity];
    for (int a = 0; a < e->span; a++, moments += count)
      cblas_dgemv(CblasRowMajor, CblasTrans, e->first_point[m->entity + 1] - first, count, m->direction[a],
                  b->table + (size_t)first * count, count, m->tests, 1, 0, moments, 1);
  }
}

/* A moment sees only the functions of its entity and of the parts of that, and the same holds of the inverse. */
static void clear_round_off(const Element *e, double *matrix) {
  for (int i = 0; i < e->dof_count; i++)
    for (int j = 0; j < e->dof_count; j++)
      if (e->moments[j].entity & ~e->moments[i].entity) matrix[i * e->dof_count + j] = 0;
}

static bool finish(const Builder *b, Pool *scratch) {
  const Element *e = b->element;
  const int dofs = e->dof_count, width = e->span * b->basis->count;
  double *of_monomials = TAKE(scratch, double, dofs *width), *work = TAKE(scratch, double, dofs *dofs);
  int *pivots = TAKE(scratch, int, dofs);
  if (scratch->failed) return false;

  take_moments_of_monomials(b, of_monomials);
  for (int mask = 1; e->span > 1 && mask < e->entity_count; mask++)
    trade_for_gradients(b, (Entity[]){entity_of(mask)}, of_monomials, scratch);
  if (scratch->failed) return false;

  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, dofs, dofs, width, 1, of_monomials, width, e->weights, width, 0,
              e->from_moments, dofs);
  clear_round_off(e, e->from_moments);
  if (LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, dofs, dofs, e->from_moments, dofs, pivots) ||
      LAPACKE_dgetri_work(LAPACK_COL_MAJOR, dofs, e->from_moments, dofs, pivots, work, dofs * dofs))
    return false;
  clear_round_off(e, e->from_moments);

  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, dofs, width, dofs, 1, e->from_moments, dofs, of_monomials,
              width, 0, e->from_polynomials, width);
  return true;
}

bool element_init(Element *element, RdaElement family, const Basis *basis, Pool *pool) {
  assert(basis->order >= 1 && basis->count <= MOST_MONOMIALS);
  Element *e = element;
  *e = (Element){.basis = basis, .span = family == RDA_EDGE ? basis->dim : 1, .entity_count = 2 << basis->dim};
  lay_out(e);

  const size_t dofs = (size_t)e->dof_count, points = (size_t)e->first_point[e->entity_count];
  e->points = TAKE(pool, ElementPoint, points);
  e->moments = TAKE(pool, Moment, dofs);
  e->weights = TAKE(pool, double, dofs * e->span * basis->count);
  e->from_moments = TAKE(pool, double, dofs *dofs);
  e->from_polynomials = TAKE(pool, double, dofs * e->span * basis->count);
  SCOPED_POOL(scratch);
  const Builder b = {e, basis, TAKE(&scratch, double, points * basis->count), pool};

  const int threads = blas_single_thread();
  for (int mask = 1; b.table && !pool->failed && mask < e->entity_count; mask++) {
    if (!entity_dof_count(e, mask)) continue;
    const Entity entity = entity_of(mask);
    place_points(&b, &entity);
    add_dofs(&b, &entity);
  }
  const bool ok = b.table && !pool->failed && finish(&b, &scratch);
  blas_restore(threads);
  return ok;
}
