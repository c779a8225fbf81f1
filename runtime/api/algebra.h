/* Kernels, assembly, matrices and solvers. It is not installed, and changes freely. */
#ifndef RDA_API_ALGEBRA_H
#define RDA_API_ALGEBRA_H

#include "api/discretisation.h"

/* ---- Kernels: what a compiler supplies ---- */

/* A part of a cell, or of one of its faces: a box in reference coordinates, which run from 0 to 1. A list of them
 * rises by cell, and then by face. */
typedef struct RdaPiece {
  int cell, face; /* the face is -1 for the cell itself */
  int part;       /* a full cell or face has rda_piece_count of these */
  double low[3], size;
} RdaPiece;

int rda_piece_count(const RdaMesh *mesh, int cell, int face);
int rda_piece_halve(const RdaMesh *mesh, const RdaPiece *piece, RdaPiece halves[8]); /* returns how many */
void rda_piece_box(const RdaMesh *mesh, const RdaPiece *piece, double low[3], double high[3]);
/* At those shares of the way across it, of which a face takes one fewer than a cell. */
void rda_piece_point(const RdaMesh *mesh, const RdaPiece *piece, const double *shares, double point[3]);

typedef struct {
  int component, derivative;
} RdaTest;

typedef struct {
  RdaIntegrand integrand; /* output r multiplies the derivative tests[r] of the test function */
  const RdaTest *tests;
} RdaLinearPart;

/* A derivative d of a cell's basis is the sum, over e in start[d] .. start[d + 1], of factor[e] times the map that
 * takes basis function raised[offset[e] + k] to basis function k. */
typedef struct {
  const int32_t *start, *offset, *raised;
  const double *factor;
} RdaStencil;

/* Adds the terms that couple the test cell to the trial cell on `side` to block[trial basis][trial component][test
 * component][test basis]. Weight w is scales[w] times the stack moments[w][test derivative][trial basis][test basis].
 * Rows over the test basis are padded to RDA_LANES. */
typedef void RdaBlockKernel(const double *factors, const double *scales, const double *const *moments,
                            const RdaStencil *trial, double *block, int64_t side);

/* The step of such a kernel, for one that is not compiled: row k of `from`, times the factor, is added to row places[k]
 * of `to`. The width is a multiple of RDA_LANES. */
void rda_add_rows(int rows, int width, double factor, const double *from, const int32_t *places, int stride,
                  double *to);

typedef struct {
  RdaIntegrand weights;
  RdaBlockKernel *kernel;
  const double *factors;                        /* only passed on to the kernel */
  int derivative_count, trial_derivative_count; /* the kernel uses only the derivatives numbered below these */
  const int *rows; /* [side][weight][test derivative]: how many rows of that moment matrix the kernel reads */
} RdaBilinearPart;

/* ---- Integrals and assembly ---- */

/* The same over the cells, with the fewer points that curved ones get for the functions of a conforming space. */
bool rda_integrate_as_conforming(const RdaMesh *mesh, const RdaIntegrand *integrand, double *sums, double *each,
                                 RdaError *error);
/* Gives shares[place][output] for the listed cells, or for all if that is NULL: the integral over a cell, its outer
 * faces and half of each inner one. The integrands on faces may have fewer outputs. */
bool rda_integrate_by_cell(const RdaMesh *mesh, const RdaIntegrand integrands[RDA_MEASURES], const int *cells,
                           int count, double *shares, RdaError *error);
/* Gives sums[piece][output] of an integrand that reads no field. On a cluster, each rank does all by itself. */
bool rda_integrate_pieces(const RdaMesh *mesh, const RdaIntegrand *integrand, const RdaPiece *pieces, int count,
                          double *sums, RdaError *error);
/* Gives values[point][output], which are NaN at points outside the domain. On a cluster a rank does it alone, and so
 * needs rda_gather_fields. */
bool rda_evaluate_points(const RdaMesh *mesh, const RdaIntegrand *integrand, const double *points, int count,
                         double *values, RdaError *error);

typedef struct {
  double value, point[3];
  double centre[3]; /* of the cell that it was seen from */
} RdaPeak;

/* The largest value of the first output where the second is not zero: in the cells, or on the faces, each as its first
 * cell sees it. The value is -INFINITY if there is no such place. `ranges` is NULL, or gets [cell][the least and the
 * largest that was seen there]. Those far below the peak are rough. */
bool rda_maximise_by_cell(const RdaMesh *mesh, bool on_faces, const RdaIntegrand *integrand, RdaPeak *peak,
                          double *ranges, RdaError *error);
/* Values at the barycentres: [cell][output]. */
bool rda_sample_centres(const RdaMesh *mesh, const RdaIntegrand *integrand, double *values, RdaError *error);

/* The outer or inner faces of a Dirichlet condition. */
typedef struct {
  const double *faces;     /* not zero where it holds */
  double (*projectors)[9]; /* NULL, or on to the directions that it holds on each face; the data then need ties */
  int components;          /* at a DOF, where a complex one counts once */
  RdaDirichlet data;       /* gets the DOFs that make the trace there */
} RdaBoundary;

bool rda_interpolate_boundary(const RdaSpace *space, const RdaIntegrand *integrand, const RdaBoundary *boundary,
                              RdaError *error); /* of a conforming space */
bool rda_assemble_vector(const RdaSpace *space, int components, const RdaLinearPart parts[RDA_MEASURES], double *vector,
                         RdaError *error);

typedef struct RdaMatrix RdaMatrix;

typedef struct {
  int count;
  const RdaSpace *spaces[RDA_MAX_UNKNOWNS];
  int components[RDA_MAX_UNKNOWNS];
} RdaLayout; /* vectors hold the unknowns one after another, then one multiplier for each constraint */

typedef struct {
  int64_t size, nonzeros; /* of the whole matrix, also when one triangle is stored */
  bool symmetric;
  double flops; /* spent in its assembly */
} RdaMatrixInfo;

/* L2 norms of a field and of its jumps, estimated from its values at the centres of the faces. */
typedef struct {
  double size, jumps;
} RdaNorms;

typedef struct {
  RdaNorms value, curl;
} RdaFieldNorms;

bool rda_norms_with_gradient(const RdaConstraintMap *of_vector, const double *vector,
                             const RdaConstraintMap *of_potential, const double *potential, RdaFieldNorms *norms,
                             RdaError *error); /* of w + grad(p) */

/* How solvers judge round-off and convergence where the unknowns from `field_count` on are only parts of the first
 * field. `measure` gives its norms. It is NULL where each unknown is a field. */
typedef struct RdaMetric {
  bool (*measure)(const struct RdaMetric *self, const RdaConstraintMap *maps, const int64_t *offsets, const double *x,
                  RdaFieldNorms *norms, RdaError *error);
  int field_count;
} RdaMetric;

RdaMatrix *rda_matrix_create(const RdaLayout *layout, bool symmetric, RdaError *error);
/* Fills one block, once. Blocks that are left out are zero. */
bool rda_matrix_assemble(RdaMatrix *matrix, int test, int trial, const RdaBilinearPart parts[RDA_MEASURES],
                         RdaError *error);
bool rda_matrix_constrain(RdaMatrix *matrix, const double *row, RdaError *error); /* adds a row and its column */

typedef enum { RDA_UNSYMMETRIC, RDA_SYMMETRIC, RDA_HERMITIAN, RDA_REAL_SYMMETRIC /* both, as bits */ } RdaSymmetry;

/* Of the matrix that takes x to A x + C conj(x). */
typedef enum { RDA_RE_A, RDA_IM_A, RDA_RE_C, RDA_IM_C, RDA_MATRIX_PARTS } RdaMatrixPart;

typedef struct {
  const RdaMatrix *parts[RDA_MATRIX_PARTS]; /* of one layout, with no constraints; NULL for zero, but for the first */
  bool is_complex;
  const RdaPhases *phases;
  RdaSymmetry symmetry; /* of the result */
} RdaCombination;

/* One matrix of those, with the rows and columns of periodic copies added to their originals; the caller must fix the
 * periodic copies. A complex one counts two rows, for the real and the imaginary part, wherever a real one has one. Its
 * constraints must come in such pairs too, the second i times the first. Without C, the factorisations with pivots then
 * work in complex arithmetic. */
RdaMatrix *rda_matrix_combine(const RdaCombination *given, RdaError *error);

void rda_matrix_tie(RdaMatrix *matrix, const RdaConstraintMap *maps); /* the rest of CᴴAC, with a map an unknown */

/* Gives values to the unknowns that are marked, after all blocks and constraints are in. A solver then reads those rows
 * of a load as the values. The matrix keeps only their diagonal, and rda_matrix_lift gives the load that goes with it.
 */
bool rda_matrix_fix(RdaMatrix *matrix, const bool *fixed, RdaError *error);
void rda_matrix_lift(const RdaMatrix *matrix, const double *load, double *lifted);
void rda_matrix_blank(RdaMatrix *matrix, const bool *fixed); /* clears their rows and columns, as a mass needs */
void rda_matrix_multiply(const RdaMatrix *matrix, const double *x, double *y);
void rda_matrix_set_metric(RdaMatrix *matrix, RdaMetric metric);
/* For an assembled form whose terms on inner faces vanish on the gradients of this unknown, which is in an edge space:
 * drops the entries that only those terms could give them. It must come before any unknowns are fixed. */
bool rda_matrix_untie_gradients(RdaMatrix *matrix, int unknown, RdaError *error);
/* Adds to each diagonal entry of an unknown `share` times itself, and notes how much in its rows of `added`. */
void rda_matrix_stiffen(RdaMatrix *matrix, int unknown, double share, double *added);
void rda_matrix_clear(RdaMatrix *matrix); /* frees its entries and constraints */
RdaMatrixInfo rda_matrix_info(const RdaMatrix *matrix);
void rda_matrix_free(RdaMatrix *matrix);

/* ---- Solvers ---- */

typedef struct RdaSolver RdaSolver;

typedef enum {
  RDA_KLU,
  RDA_CHOLMOD,
  RDA_SUPERNODAL,         /* CHOLMOD's factor, filled in on all threads */
  RDA_COMPLEX_SUPERNODAL, /* the same as L Lᵀ of a complex symmetric matrix; RDA_FRONTAL hands those on to it */
  RDA_SCHUR,              /* see rda_solver_create_schur */
  RDA_UMFPACK,
  RDA_MULTIGRID,
  RDA_MUMPS,
  RDA_MUMPS_CHOLESKY,
  RDA_SERIAL_MUMPS, /* needs no cluster, and halves the work of a symmetric matrix */
  RDA_FRONTAL       /* an LU for small fronts; it hands any other matrix on */
} RdaMethod;

/* Factorises or prepares. Methods for definite matrices take either sign, and fail with RDA_INDEFINITE, here or in
 * the solve, on any other. `cluster` is needed by PETSc's MUMPS, and by every method on a distributed mesh. */
RdaSolver *rda_solver_create(const RdaMatrix *matrix, RdaMethod method, const RdaCluster *cluster, RdaError *error);

/* Multigrid with richer coarse spaces, for a matrix that is only as stiff against gradients as against curls. */
RdaSolver *rda_solver_create_rich_multigrid(RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error);

typedef struct {
  RdaSolver *first;       /* multigrid for a positive matrix like the first block; that may have been cleared */
  const double *start;    /* NULL, or the first unknown's values to start from; they must last until the first solve */
  bool negated;           /* the first block is negative */
  bool may_be_indefinite; /* as with a mass of the other sign; then a negative direction is no failure */
  bool is_light;          /* the mass is small against the stiffness, so that the curl alone tells the error */
  bool has_late_modes;    /* that `first` knows nothing of, such as a field that crosses a neck */
} RdaBlockOptions;

/* Conjugate gradients with a block diagonal preconditioner, for a symmetric matrix with a metric and no constraints. */
RdaSolver *rda_solver_create_blocks(const RdaMatrix *matrix, const RdaBlockOptions *options, const RdaCluster *cluster,
                                    RdaError *error);

typedef struct {
  double mass;     /* the energy is at least this times the square of the metric's L2 norm */
  double accuracy; /* the largest relative error in that norm, however rough the field is */
} RdaSchurOptions;

/* For a definite matrix with a metric, no constraints and no fixed rows. It factorises the first unknown's block and
 * that of the rest, and iterates between them. */
RdaSolver *rda_solver_create_schur(const RdaMatrix *matrix, const RdaSchurOptions *options, RdaError *error);

bool rda_solver_solve(RdaSolver *solver, const double *load, double *solution, int *iterations, RdaError *error);
/* Solves for a small correction to the last solution, and so only to the absolute accuracy of that. */
bool rda_solver_correct(RdaSolver *solver, const double *load, double *correction, RdaError *error);
/* After a solve: estimates the relative change that rounding errors in the matrix make in the solution (0 for
 * most kinds of multigrid). Fails with RDA_SINGULAR if they decide it. */
bool rda_solver_noise(RdaSolver *solver, const double *solution, double *share, RdaError *error);
/* A serial factorisation can go on to a matrix with the same unknowns, constraints and pattern, and the old one may be
 * freed before that. The analysis is kept. So are the factors, for as long as a few steps of iteration with them reach
 * the relative error that is allowed, which starts as 0. Cholesky hands an indefinite matrix on to RDA_FRONTAL. */
bool rda_solver_can_update(const RdaSolver *solver);
void rda_solver_update(RdaSolver *solver, const RdaMatrix *matrix, bool tries_old_factors);
void rda_solver_allow(RdaSolver *solver, double tolerance); /* multigrid in a conforming space heeds it too */
RdaMethod rda_solver_updated_method(const RdaSolver *solver);

bool rda_solver_prefers_multigrid(const RdaMatrix *matrix); /* whether it is likely to beat CHOLMOD */
bool rda_solver_is_lossy(const RdaMatrix *matrix);          /* complex, and of a kind that multigrid may take */
/* Whether multigrid is faster with a cluster, even of one rank: its module has the algebraic multigrids. */
bool rda_solver_wants_cluster(const RdaMatrix *matrix);
void rda_solver_free(RdaSolver *solver);

typedef struct {
  const RdaMatrix *shifted; /* A - shift M */
  RdaSolver *solver;        /* of `shifted` */
  const RdaMatrix *mass;
  double shift, target;
  double base;    /* the eigenvalue of a mode without stiffness */
  bool skip_base; /* drop the eigenspace of `base`, however large */
  int count;
} RdaEigenProblem;

/* For the `count` eigenpairs nearest to the target, of Q(lambda) x = 0 with Q(shift + mu) = shifted - mu mass - mu^2
 * curvature. Matrices may be complex, and must be for a complex shift. */
typedef struct {
  RdaEigenProblem problem;
  double shift_im, target_im;
  const RdaMatrix *curvature; /* NULL for zero */

  /* A null space, to which the modes are M-orthogonal: that of the unit vectors in this range, which have one
   * eigenvalue; or in an edge space the gradients of the Lagrange space of its order. `potential` is NULL, or solves
   * with M of those, or with the curvature if there is one, and fixes the DOFs whose gradients are not in the null
   * space. */
  int64_t kernel_first, kernel_end;
  RdaSolver *potential;

  /* NULL, or called after each solve with `watcher`, and with how many eigenvalues are in hand. */
  void (*watch)(void *watcher, int found);
  void *watcher;
} RdaEigenSearch;

/* The arrays hold pairs of real and imaginary parts, for as many modes as the search asks for. */
typedef struct {
  double *values, *vectors;
  int count;    /* that were found; fewer if the others did not converge */
  bool is_sure; /* that none of the others is nearer to the target */
} RdaModes;

/* In the order of their real parts. A mode of a real problem is real if its eigenvalue is. */
bool rda_eigen_search(const RdaEigenSearch *search, RdaModes *modes, RdaError *error);
/* The same for a quadratic problem, without its static modes: the x for which conj(x) . Q(0) x is round-off, or under a
 * hundredth of the term in lambda^2, or a millionth of that at the shift. Those close to the target are kept. */
bool rda_eigen_search_dynamic(const RdaEigenSearch *search, RdaModes *modes, RdaError *error);

#endif
