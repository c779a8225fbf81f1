/* A hierarchical basis. On an entity with the barycentric coordinates l0 to ld, and for each polynomial q of an
 * orthogonal family there, the functions and their moments are:
 *
 *     Lagrange   q l0 ... ld                                    the mean of q u               q of degree < m - d
 *     edge       q (l0 grad lj - lj grad l0) times the other l  that of q u.(vertex j - 0)    q of degree <= m - d
 *
 * The second are those of Arnold, Falk and Winther. They depend only on the order of the entity's own vertices, so
 * cells that sort theirs alike agree on them. The moments commute with the gradient. */
#include "space/conforming/element.h"

#include "common/dense.h"
#include "mesh/quadrature.h"

#include <assert.h>
#include <cblas.h>
#include <lapacke.h>

enum { SPARE_POINTS = 3 }; /* along an axis of an edge or face, beyond those that polynomials need: for boundary data */
enum { MOST_MONOMIALS = (RDA_MAX_ORDER_3D + 1) * (RDA_MAX_ORDER_3D + 2) * (RDA_MAX_ORDER_3D + 3) / 6 };

typedef struct {
  double terms[MOST_MONOMIALS]; /* in the basis */
} Polynomial;

typedef struct {
  double of_vertex[4]; /* a sum of the barycentric coordinates */
} Linear;

typedef struct {
  int mask, dim, vertices[4];
} Entity;

typedef struct {
  Element *element;
  const Basis *basis;
  double *table; /* [point][monomial] */
  Pool *pool;
} Builder;

static Entity entity_of(int mask) {
  Entity entity = {mask, -1, {0}};
  for (int v = 0; v < 4; v++)
    if (mask >> v & 1) entity.vertices[++entity.dim] = v;
  return entity;
}

/* ---- Polynomials ---- */

static double slope_of(const Linear *l, int axis) { return l->of_vertex[axis + 1] - l->of_vertex[0]; }

static Linear coordinate(int vertex) {
  Linear l = {{0}};
  l.of_vertex[vertex] = 1;
  return l;
}

/* The product must be within the order of the basis. */
static Polynomial times(const Basis *basis, const Polynomial *p, Linear l) {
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
    Polynomial next = times(basis, &p, step);
    before = times(basis, &before, sum);
    before = times(basis, &before, sum);
    cblas_daxpy(basis->count, -2 * (n + alpha) * (n + 1) * (s + 2) / divisor, before.terms, 1, next.terms, 1);
    before = p;
    p = next;
  }
  return p;
}

/* These are orthogonal on the entity, with the product of its coordinates for the weight. */
static Polynomial orthogonal(const Basis *basis, const Entity *entity, const int degrees[3]) {
  Polynomial q = {{1}};
  Linear below = coordinate(entity->vertices[0]);
  for (int i = 1, so_far = 0; i <= entity->dim; so_far += degrees[i - 1], i++) {
    q = times_jacobi(basis, q, degrees[i - 1], 2 * (so_far + i) - 1, below, coordinate(entity->vertices[i]));
    below.of_vertex[entity->vertices[i]] = 1;
  }
  return q;
}

/* ---- Points ---- */

static int highest_degree(const Element *e, const Entity *entity) {
  if (e->span == 1) return e->basis->order - entity->dim - 1;
  return entity->dim == 0 ? -1 : e->basis->order - entity->dim;
}

static int count_nodes(const Element *e, const Entity *entity) {
  const int degree = highest_degree(e, entity);
  if (degree < 0) return 0;
  const int polynomials = entity->dim < 2 ? 1 + entity->dim * degree : rda_monomial_count(entity->dim, degree);
  return polynomials * (e->span == 1 ? 1 : entity->dim);
}

static int points_along(const Element *e, const Entity *entity) {
  return e->basis->order + (entity->dim < e->basis->dim ? SPARE_POINTS : 1);
}

static void lay_out(Element *e) {
  for (int mask = 1; mask < e->entity_count; mask++) {
    const Entity entity = entity_of(mask);
    int points = count_nodes(e, &entity) > 0;
    for (int a = 0; a < entity.dim; a++) points *= points_along(e, &entity);
    e->first_node[mask + 1] = e->first_node[mask] + count_nodes(e, &entity);
    e->first_point[mask + 1] = e->first_point[mask] + points;
  }
  e->node_count = e->first_node[e->entity_count];
}

/* A Gauss rule on the collapsed cube. */
static void place_points(const Builder *b, const Entity *entity) {
  const Element *e = b->element;
  const Basis *basis = b->basis;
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

    double *row = b->table + (size_t)i * basis->count;
    row[0] = 1;
    for (int k = 1; k < basis->count; k++)
      row[k] = row[basis->parent[k]] * (point->shares[1 + basis->axis[k]] - 1.0 / (basis->dim + 1)) * basis->step[k];
  }
}

static double value_at(const Builder *b, const Polynomial *p, int point) {
  return cblas_ddot(b->basis->count, p->terms, 1, b->table + (size_t)point * b->basis->count, 1);
}

/* So that a node's value says how much it adds. */
static Polynomial of_unit_size(const Builder *b, const Entity *entity, Polynomial p) {
  const Element *e = b->element;
  double square = 0;
  for (int i = e->first_point[entity->mask]; i < e->first_point[entity->mask + 1]; i++)
    square += e->points[i].weight * value_at(b, &p, i) * value_at(b, &p, i);
  cblas_dscal(b->basis->count, 1 / sqrt(square), p.terms, 1);
  return p;
}

/* ---- Nodes ---- */

/* `towards` is the j of an edge function, or 0 for a scalar one. */
static void set_function(const Builder *b, const Entity *entity, Polynomial p, int towards, double *weights) {
  const Basis *basis = b->basis;
  for (int i = 0; i <= entity->dim; i++)
    if (!towards || (i != 0 && i != towards)) p = times(basis, &p, coordinate(entity->vertices[i]));
  p = of_unit_size(b, entity, p);
  if (!towards) {
    memcpy(weights, p.terms, (size_t)basis->count * sizeof *weights);
    return;
  }

  const Linear from = coordinate(entity->vertices[0]), to = coordinate(entity->vertices[towards]);
  for (int a = 0; a < basis->dim; a++) {
    Linear whitney = {{0}};
    whitney.of_vertex[entity->vertices[0]] = slope_of(&to, a);
    whitney.of_vertex[entity->vertices[towards]] = -slope_of(&from, a);
    const Polynomial component = times(basis, &p, whitney);
    memcpy(weights + (size_t)a * basis->count, component.terms, (size_t)basis->count * sizeof *weights);
  }
}

static void set_moment(const Builder *b, const Entity *entity, const Polynomial *q, int towards, Moment *moment) {
  const Element *e = b->element;
  const int first = e->first_point[entity->mask], count = e->first_point[entity->mask + 1] - first;
  double *tests = TAKE(b->pool, double, count);
  const Polynomial unit = of_unit_size(b, entity, *q);
  for (int i = 0; tests && i < count; i++) tests[i] = e->points[first + i].weight * value_at(b, &unit, first + i);

  *moment = (Moment){entity->mask, {1}, tests};
  for (int a = 0; towards && a < 3; a++)
    moment->direction[a] = (entity->vertices[towards] == a + 1) - (entity->vertices[0] == a + 1);
}

static void add_nodes(const Builder *b, const Entity *entity) {
  const Element *e = b->element;
  const int directions = e->span == 1 ? 1 : entity->dim;
  int node = e->first_node[entity->mask];
  for (int total = 0; total <= (entity->dim ? highest_degree(e, entity) : 0); total++)
    for (int third = 0; third <= (entity->dim > 2 ? total : 0); third++)
      for (int second = 0; second <= (entity->dim > 1 ? total - third : 0); second++) {
        const Polynomial q = orthogonal(b->basis, entity, (const int[3]){total - second - third, second, third});
        for (int j = 1; j <= directions; j++, node++) {
          set_function(b, entity, q, e->span == 1 ? 0 : j, e->weights + (size_t)node * e->span * b->basis->count);
          set_moment(b, entity, &q, e->span == 1 ? 0 : j, &e->moments[node]);
        }
      }
  assert(node == e->first_node[entity->mask + 1]);
}

/* ---- From moments to nodes ---- */

/* Gives [moment][component][monomial]. */
static void take_moments_of_monomials(const Builder *b, double *moments) {
  const Element *e = b->element;
  const int count = b->basis->count;
  for (const Moment *m = e->moments; m < e->moments + e->node_count; m++) {
    const int first = e->first_point[m->entity];
    for (int a = 0; a < e->span; a++, moments += count)
      cblas_dgemv(CblasRowMajor, CblasTrans, e->first_point[m->entity + 1] - first, count, m->direction[a],
                  b->table + (size_t)first * count, count, m->tests, 1, 0, moments, 1);
  }
}

/* A moment sees only the functions of its entity and of the parts of that, and the same holds of the inverse. */
static void clear_round_off(const Element *e, double *matrix) {
  for (int i = 0; i < e->node_count; i++)
    for (int j = 0; j < e->node_count; j++)
      if (e->moments[j].entity & ~e->moments[i].entity) matrix[i * e->node_count + j] = 0;
}

static bool invert_moments(const Builder *b, Pool *scratch) {
  const Element *e = b->element;
  const int nodes = e->node_count, width = e->span * b->basis->count;
  double *of_monomials = TAKE(scratch, double, nodes *width), *work = TAKE(scratch, double, nodes *nodes);
  int *pivots = TAKE(scratch, int, nodes);
  if (scratch->failed) return false;

  take_moments_of_monomials(b, of_monomials);
  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, nodes, nodes, width, 1, of_monomials, width, e->weights, width,
              0, e->from_moments, nodes);
  clear_round_off(e, e->from_moments);
  if (LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, nodes, nodes, e->from_moments, nodes, pivots) ||
      LAPACKE_dgetri_work(LAPACK_COL_MAJOR, nodes, e->from_moments, nodes, pivots, work, nodes * nodes))
    return false;
  clear_round_off(e, e->from_moments);

  cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, nodes, width, nodes, 1, e->from_moments, nodes, of_monomials,
              width, 0, e->from_polynomials, width);
  return true;
}

bool element_init(Element *element, RdaElement family, const Basis *basis, Pool *pool) {
  assert(basis->order >= 1 && basis->count <= MOST_MONOMIALS);
  Element *e = element;
  *e = (Element){.basis = basis, .span = family == RDA_EDGE ? basis->dim : 1, .entity_count = 2 << basis->dim};
  lay_out(e);

  const size_t nodes = (size_t)e->node_count, points = (size_t)e->first_point[e->entity_count];
  e->points = TAKE(pool, ElementPoint, points);
  e->moments = TAKE(pool, Moment, nodes);
  e->weights = TAKE(pool, double, nodes * e->span * basis->count);
  e->from_moments = TAKE(pool, double, nodes *nodes);
  e->from_polynomials = TAKE(pool, double, nodes * e->span * basis->count);
  Pool scratch = {0};
  const Builder b = {e, basis, TAKE(&scratch, double, points * basis->count), pool};

  const int threads = blas_single_thread();
  for (int mask = 1; b.table && !pool->failed && mask < e->entity_count; mask++) {
    if (!entity_node_count(e, mask)) continue;
    const Entity entity = entity_of(mask);
    place_points(&b, &entity);
    add_nodes(&b, &entity);
  }
  const bool ok = b.table && !pool->failed && invert_moments(&b, &scratch);
  blas_restore(threads);
  pool_free(&scratch);
  return ok;
}
