/* Matrices and vectors in Matrix Market format. */
#include "assembly/matrix.h"

bool rda_write_matrix(const char *path, const RdaMatrix *matrix, RdaError *error) {
  if (rda_cluster_size(matrix->mesh->cluster) > 1)
    return FAIL(error, RDA_INVALID,
                "no rank holds the whole matrix; write it from a run without mpirun, or with "
                "PETSC_OPTIONS='-ksp_view_mat binary'");
  Pool pool = {0};
  Rows rows;
  RdaFile *file = matrix_rows(matrix, true, &pool, &rows) || FAIL_MEMORY(error) ? rda_file_open(path, error) : NULL;
  if (file) {
    FILE *out = rda_file_stream(file);
    fprintf(out, "%%%%MatrixMarket matrix coordinate real %s\n%lld %lld %lld\n",
            matrix->upper ? "symmetric" : "general", (long long)rows.size, (long long)rows.size,
            (long long)rows.start[rows.size]);
    for (long long i = 0; i < rows.size; i++)
      for (int64_t k = rows.start[i]; k < rows.start[i + 1]; k++) {
        const long long j = rows.columns[k]; /* the format keeps the lower triangle */
        fprintf(out, "%lld %lld %.17g\n", 1 + (matrix->upper ? j : i), 1 + (matrix->upper ? i : j), rows.values[k]);
      }
  }
  pool_free(&pool);
  return file && rda_file_commit(file, error);
}

bool rda_write_vector(const char *path, const double *vector, int64_t size, RdaError *error) {
  RdaFile *file = rda_file_open(path, error);
  if (!file) return false;
  fprintf(rda_file_stream(file), "%%%%MatrixMarket matrix array real general\n%lld 1\n", (long long)size);
  for (int64_t i = 0; i < size; i++) fprintf(rda_file_stream(file), "%.17g\n", vector[i]);
  return rda_file_commit(file, error);
}
