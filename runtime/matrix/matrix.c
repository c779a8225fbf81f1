/* A matrix as blocks over DOFs, and its view as scalar rows. Blocks keep one index for all components of a DOF and,
 * if they can, one triangle; rows are spelt out only for the libraries that need them. */
#include "matrix/matrix.h"

#include "cluster/cluster.h"

RdaMatrix *rda_matrix_create(const RdaLayout *layout, bool symmetric, RdaError *error) {
  if (layout->count < 1 || layout->count > RDA_MAX_UNKNOWNS) {
    error_set(error, RDA_INVALID, "a system has 1 to %d unknowns", RDA_MAX_UNKNOWNS);
    return NULL;
  }

  for (int f = 0; f < layout->count; f++)
    if (space_span(layout->spaces[f]) > 1 && layout->components[f] != 1) {
      error_set(error, RDA_INVALID, "a node of an edge space has one value");
      return NULL;
    }

  RdaMatrix *matrix = calloc(1, sizeof *matrix);
  if (!matrix) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }

  matrix->mesh = space_mesh(layout->spaces[0]);
  matrix->layout = *layout;
  matrix->upper = symmetric && !matrix->mesh->cluster;
  for (int f = 0; f < layout->count; f++)
    matrix->offsets[f + 1] = matrix->offsets[f] + (int64_t)space_dof_count(layout->spaces[f]) * layout->components[f];
  for (int k = 0; k < RDA_MAX_PERIODS; k++) matrix->phases.factors[k][0] = 1;
  matrix->info = (RdaMatrixInfo){.size = matrix->offsets[layout->count], .symmetric = symmetric};
  return matrix;
}

bool rda_matrix_constrain(RdaMatrix *matrix, const double *row, RdaError *error) {
  if (matrix->constraint_count == MAX_CONSTRAINTS)
    return FAIL(error, RDA_INVALID, "a system has %d constraints at most",
                MAX_CONSTRAINTS / (matrix->is_complex ? 2 : 1));

  if (matrix->fixed) return FAIL(error, RDA_INVALID, "constraints must be added before unknowns are fixed");

  const int64_t size = matrix->offsets[matrix->layout.count];
  double *copy = TAKE(&matrix->pool, double, size);
  if (!copy) return FAIL_MEMORY(error);
  for (int64_t i = 0; i < size; i++) {
    copy[i] = row[i];
    matrix->info.nonzeros += row[i] != 0 ? 2 : 0;
  }
  matrix->constraints[matrix->constraint_count++] = copy;
  matrix->info.size++;
  return true;
}

/* The count of unknowns for the row of a constraint. */
static int unknown_of(const RdaMatrix *matrix, int64_t row) {
  int f = 0;
  while (f < matrix->layout.count && row >= matrix->offsets[f + 1]) f++;
  return f;
}

bool matrix_owns_row(const RdaMatrix *matrix, int64_t row) {
  if (!matrix->mesh->cluster) return true;
  const int f = unknown_of(matrix, row);
  if (f == matrix->layout.count) return rda_cluster_rank(matrix->mesh->cluster) == 0;
  const int64_t dof = (row - matrix->offsets[f]) / matrix->layout.components[f];
  return range_holds(space_own_dofs(matrix->layout.spaces[f]), (int)dof);
}

typedef struct {
  int64_t count, *columns;
  double *values;
} RowWriter;

static void put(RowWriter *w, int64_t column, double value) {
  if (w->columns) {
    w->columns[w->count] = column;
    w->values[w->count] = value;
  }
  w->count++;
}

int64_t matrix_row(const RdaMatrix *matrix, int64_t row, int64_t *columns, double *values) {
  RowWriter w = {0};
  w.columns = columns;
  w.values = values;
  const int f = unknown_of(matrix, row), count = matrix->layout.count;
  const int64_t border = matrix->offsets[count];
  if (f == count) {
    const double *constraint = matrix->constraints[row - border];
    for (int64_t j = 0; j < border && !matrix->upper; j++)
      if (constraint[j] != 0) put(&w, j, constraint[j]);
    put(&w, row, 0);
    return w.count;
  }

  const int64_t dof = (row - matrix->offsets[f]) / matrix->layout.components[f],
                a = (row - matrix->offsets[f]) % matrix->layout.components[f];
  for (int g = 0; g < count; g++) {
    const Block block = matrix->blocks[f][g];
    if (!block.pattern.count && f == g) put(&w, row, 0); /* some solvers need every diagonal entry */
    if (!block.pattern.count) continue;
    for (int64_t k = block.pattern.start[dof]; k < block.pattern.start[dof + 1]; k++)
      for (int b = 0; b < block.width; b++) {
        const int64_t column = matrix->offsets[g] + (int64_t)block.pattern.items[k] * block.width + b;
        if (column >= row || !matrix->upper)
          put(&w, column, columns ? block.values[(k * block.width + b) * block.height + a] : 0);
      }
  }

  for (int c = 0; c < matrix->constraint_count; c++)
    if (matrix->constraints[c][row] != 0) put(&w, border + c, matrix->constraints[c][row]);
  return w.count;
}

static bool stored_rows(const RdaMatrix *matrix, Pool *pool, Rows *rows) {
  const int64_t size = matrix->info.size;
  int64_t *start = TAKE(pool, int64_t, size + 1);
  if (!start) return false;
#pragma omp parallel for schedule(static, 64)
  for (int64_t i = 0; i < size; i++) start[i + 1] = matrix_row(matrix, i, NULL, NULL);
  for (int64_t i = 0; i < size; i++) start[i + 1] += start[i];

  *rows = (Rows){size, start, RESERVE(pool, int64_t, start[size]), RESERVE(pool, double, start[size]), false};
  if (pool->failed) return false;
#pragma omp parallel for schedule(guided, 64)
  for (int64_t i = 0; i < size; i++) matrix_row(matrix, i, rows->columns + start[i], rows->values + start[i]);
  return true;
}

/* Both triangles from the upper one. Rows are visited in order, so the columns of each come out rising. */
static bool mirror(const Rows *half, Pool *pool, Rows *rows) {
  const int64_t size = half->size, most = 2 * half->start[size];
  int64_t *start = TAKE(pool, int64_t, size + 2);
  *rows = (Rows){size, start, TAKE(pool, int64_t, most), TAKE(pool, double, most), false};
  if (pool->failed) return false;

  for (int64_t i = 0; i < size; i++)
    for (int64_t k = half->start[i]; k < half->start[i + 1]; k++) {
      start[i + 2]++;
      start[half->columns[k] + 2] += half->columns[k] != i;
    }
  for (int64_t i = 0; i < size; i++) start[i + 2] += start[i + 1];

  for (int64_t i = 0; i < size; i++)
    for (int64_t k = half->start[i]; k < half->start[i + 1]; k++) {
      const int64_t ends[2] = {i, half->columns[k]};
      for (int e = 0; e < 1 + (ends[0] != ends[1]); e++) {
        const int64_t place = start[ends[e] + 1]++;
        rows->columns[place] = ends[!e];
        rows->values[place] = half->values[k];
      }
    }
  return true;
}

bool matrix_rows(const RdaMatrix *matrix, bool half, Pool *pool, Rows *rows) {
  if (half || !matrix->upper) return stored_rows(matrix, pool, rows);

  SCOPED_POOL(scratch);
  Rows upper;
  return stored_rows(matrix, &scratch, &upper) && mirror(&upper, pool, rows);
}

void rda_matrix_set_metric(RdaMatrix *matrix, RdaMetric metric) { matrix->metric = metric; }

bool matrix_norms(const RdaMatrix *matrix, const double *x, RdaFieldNorms *norms, RdaError *error) {
  RdaConstraintMap maps[RDA_MAX_UNKNOWNS];
  for (int f = 0; f < matrix->layout.count; f++) maps[f] = matrix_constraint_map(matrix, f);
  return matrix->metric.measure(&matrix->metric, maps, matrix->offsets, x, norms, error);
}

void rda_matrix_stiffen(RdaMatrix *matrix, int unknown, double share, double *added) {
  const Block *block = &matrix->blocks[unknown][unknown];
  const size_t size = (size_t)(matrix->offsets[unknown + 1] - matrix->offsets[unknown]);
  double *own = memset(added + matrix->offsets[unknown], 0, size * sizeof *added);
  for (int i = 0; i < block->pattern.count; i++)
    for (int64_t k = block->pattern.start[i]; k < block->pattern.start[i + 1] && block->pattern.items[k] <= i; k++)
      for (int a = 0; block->pattern.items[k] == i && a < block->height; a++) {
        double *entry = &block->values[(k * block->width + a) * block->height + a];
        *entry += own[i * block->height + a] = share * *entry;
      }
  cluster_sum(matrix->mesh->cluster, own, size);
}

void rda_matrix_clear(RdaMatrix *matrix) {
  pool_free(&matrix->pool);
  memset(matrix->blocks, 0, sizeof matrix->blocks);
  memset((void *)matrix->untied, 0, sizeof matrix->untied);
  matrix->info.size -= matrix->constraint_count;
  matrix->info.nonzeros = matrix->constraint_count = 0;
  matrix->fixed = NULL;
  matrix->lift_count = 0;
}

double first_diagonal(const Block *square) {
  const Graph *pattern = &square->pattern;
  for (int i = 0; i < pattern->count; i++)
    for (int64_t k = pattern->start[i]; k < pattern->start[i + 1]; k++)
      if (pattern->items[k] == i) return square->values[k * square->height * square->width];
  return 0;
}

static int64_t stored_entries(const Block *block) {
  return block->pattern.count ? block->pattern.start[block->pattern.count] * block->height * block->width : 0;
}

RdaMatrix matrix_around(const RdaMesh *mesh, Block block) {
  const int64_t size = (int64_t)block.pattern.count * block.height;
  return (RdaMatrix){.mesh = mesh,
                     .layout = {.count = 1, .components = {block.height}},
                     .info = {size, stored_entries(&block) * (mesh->cluster ? 1 : 2), true, 0},
                     .upper = !mesh->cluster,
                     .offsets = {0, size},
                     .blocks = {{block}}};
}

RdaMatrix matrix_of_blocks(const RdaMatrix *matrix, int first, int end) {
  RdaMatrix part = {.mesh = matrix->mesh,
                    .layout.count = end - first,
                    .info = {matrix->offsets[end] - matrix->offsets[first], 0, matrix->info.symmetric, 0},
                    .upper = matrix->upper};
  for (int f = 0; f < end - first; f++) {
    part.layout.spaces[f] = matrix->layout.spaces[first + f];
    part.layout.components[f] = matrix->layout.components[first + f];
    part.offsets[f + 1] = matrix->offsets[first + f + 1] - matrix->offsets[first];
    for (int g = 0; g < end - first; g++) {
      part.blocks[f][g] = matrix->blocks[first + f][first + g];
      part.info.nonzeros += stored_entries(&part.blocks[f][g]) * (matrix->upper ? 2 : 1);
    }
  }
  return part;
}
RdaMatrixInfo rda_matrix_info(const RdaMatrix *matrix) { return matrix->info; }

void rda_matrix_free(RdaMatrix *matrix) {
  if (matrix) pool_free(&matrix->pool);
  free(matrix);
}
