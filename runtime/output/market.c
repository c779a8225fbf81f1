/* Matrices and vectors in Matrix Market format. */
#include "matrix/matrix.h"

static void print_entry(FILE *out, const double *values, int64_t index, bool is_complex) {
  if (is_complex) fprintf(out, "%.17g %.17g\n", values[2 * index], values[2 * index + 1]);
  else fprintf(out, "%.17g\n", values[index]);
}

bool rda_write_matrix(const char *path, const RdaMatrix *matrix, RdaError *error) {
  if (rda_cluster_size(matrix->mesh->cluster) > 1)
    return FAIL(error, RDA_INVALID,
                "no rank holds the whole matrix; write it from a run without mpirun, or with "
                "PETSC_OPTIONS='-ksp_view_mat binary'");
  SCOPED_POOL(pool);
  Rows rows;
  const bool has_rows =
      matrix->is_analytic ? matrix_complex_rows(matrix, &pool, &rows) : matrix_rows(matrix, true, &pool, &rows);
  RdaFile *file = has_rows || FAIL_MEMORY(error) ? rda_file_open(path, error) : NULL;
  if (!file) return false;

  FILE *out = rda_file_stream(file);
  fprintf(out, "%%%%MatrixMarket matrix coordinate %s %s\n%lld %lld %lld\n", rows.is_complex ? "complex" : "real",
          matrix->upper ? "symmetric" : "general", (long long)rows.size, (long long)rows.size,
          (long long)rows.start[rows.size]);
  for (long long i = 0; i < rows.size; i++)
    for (int64_t k = rows.start[i]; k < rows.start[i + 1]; k++) {
      const long long j = rows.columns[k]; /* the format keeps the lower triangle */
      fprintf(out, "%lld %lld ", 1 + (matrix->upper ? j : i), 1 + (matrix->upper ? i : j));
      print_entry(out, rows.values, k, rows.is_complex);
    }
  return rda_file_commit(file, error);
}

bool rda_write_vector(const char *path, const double *values, int64_t count, bool is_complex, RdaError *error) {
  RdaFile *file = rda_file_open(path, error);
  if (!file) return false;
  fprintf(rda_file_stream(file), "%%%%MatrixMarket matrix array %s general\n%lld 1\n", is_complex ? "complex" : "real",
          (long long)count);
  for (int64_t i = 0; i < count; i++) print_entry(rda_file_stream(file), values, i, is_complex);
  return rda_file_commit(file, error);
}
