#include "solve/backend.h"
Backend *multigrid_create(const RdaMatrix *matrix, RdaError *error) { (void)matrix; error_set(error, RDA_INVALID, "multigrid is not built yet"); return NULL; }
bool rda_solver_prefers_multigrid(const RdaMatrix *matrix) { (void)matrix; return false; }
