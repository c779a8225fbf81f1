/* The algebraic system of an equation: its kernels, its matrix and its vectors. The matrix, the load
 * and the solution are in the model's system memory, and all else in its scratch. */
#ifndef RDAC_DISCRETISE_SYSTEM_H
#define RDAC_DISCRETISE_SYSTEM_H

#include "discretise/constraint_map.h"
#include "discretise/discrete.h"
#include "model/dofs.h"
#include "problem/summary.h"

typedef enum {
  PENALTY_UNTESTED,
  PENALTY_FINE,
  PENALTY_RAISED,
  PENALTY_TOO_SMALL,
  PENALTY_LOST_IN_ROUND_OFF
} PenaltyVerdict;

/* The matrix that multigrid works on in the place of the first block. */
typedef struct {
  Bilinear form;
  bool is_firm;
  RdaMatrix *matrix;
  RdaSolver *solver; /* NULL unless it is at work */
} Auxiliary;

typedef struct Extension Extension;
typedef struct Excursions Excursions;

typedef struct {
  Model *model;
  const Discrete *discrete;
  const Equation *equation;
  bool is_linear;
  bool has_lifting;         /* its residual reads VARIABLE_LIFTING */
  bool is_reused;           /* its matrix will serve many solves */
  bool has_loose_constants; /* its matrix may be singular by constants, which do not matter */

  Bilinear form;
  bool faces_ignore_gradients[RDA_MAX_UNKNOWNS]; /* of an unknown in edge, if the form has terms on inner faces */
  LinearKernels *loads;                          /* of each unknown; NULL for an eigenproblem */
  Arithmetic arithmetic;
  RdaLayout layout; /* as if it were real */
  int64_t offsets[RDA_MAX_UNKNOWNS + 1];
  int64_t border, size; /* the multipliers of the constraints lie between these */
  double **constraints; /* a row for each of those */
  double *load, *solution;
  RdaMatrix *matrix;
  ConstraintMap map; /* in its fixed rows a load holds the values themselves */

  const double *history_load; /* NULL, or what earlier time steps add to the load */

  RdaSolver *solver;
  bool wants_new_factors; /* for the next matrix, as it is far from the last */
  RdaMethod method;       /* that was asked of the runtime */
  PenaltyVerdict verdict;
  SolveSummary summary;

  /* For its tables; NULL until they are asked for. */
  Extension *extension;
  Excursions *excursions;

  /* Only if it is regularised. */
  LinearKernels *regulariser;
  double unmet_source;      /* in L2: the part that lies in the null space */
  const double *unmet_load; /* NULL, or what the load has lost for that */
  double *correction_room;  /* NULL until it is needed */

  /* Only with a gauge. */
  double *stiffening; /* what was added to the matrix's diagonal */
  Auxiliary auxiliary;
} System;

System *system_create(const Discrete *d, const Form *residual);

/* A view of some of its unknowns, only to assemble other matrices for them. It is real, and has no phases. */
const System *system_plain_view(const System *s, int first, int count);

static inline bool system_is_complex(const System *s) { return s->arithmetic == IN_COMPLEX_NUMBERS; }
static inline int system_width(const System *s) { return system_is_complex(s) ? 2 : 1; } /* doubles in a number */
static inline bool system_has_gauge(const System *s) { return s->discrete->regulariser.has_gauge; }
static inline bool system_is_periodic(const System *s) { return rda_mesh_period_count(s->model->mesh) > 0; }
static inline RdaConstraintMap system_map(const System *s, int place) { return s->map.maps[place]; }

static inline Unknowns system_unknowns(const System *s, int count) {
  return (Unknowns){s->equation->unknowns, count, s->arithmetic};
}
static inline Bilinear system_lower(const System *s, const Form *form, int count) { /* in the first `count` unknowns */
  return lower_bilinear(&s->model->lowerer, form, system_unknowns(s, count));
}
static inline LinearKernels *system_lower_load(const System *s, const Form *form) {
  return lower_linear(&s->model->lowerer, form, system_unknowns(s, s->equation->count));
}
LinearKernels *system_lower_like_matrix(const System *s, const Form *form); /* with the quadrature rules of that */

/* These two are in the model's scratch. The second has the system's size, with zeros for the constraints. */
RdaMatrix *assemble_matrix(const System *s, Bilinear *form);
RdaMatrix *assemble_mass(const System *s, Bilinear *form);

/* With `finite`, a value that is not finite is reported there instead of failing. */
void assemble_vector(const System *s, LinearKernels *loads, double *vector, bool *finite);
void clear_fixed_rows(const System *s, double *load); /* so that what has Dirichlet data stays at rest */

void system_assemble(System *s); /* its matrix, and the load of a linear equation */
/* Assembles minus the residual: at zero if the system is linear, else at the unknowns' values. */
void system_load(System *s, bool *finite);
void system_release_solver(System *s);
void system_discard(System *s); /* its solver and its matrix */

void system_get(const System *s, double *vector);
void system_set(const System *s, const double *vector);
void system_set_parts(const System *s, const double *vector); /* leaves alone what the script's unknowns make of them */

double vector_length(const System *s, const double *vector);               /* without the multipliers */
Complex system_number(const System *s, const double *vector, int64_t row); /* that starts there */
RdaFieldNorms system_norms(const System *s, const double *vector);         /* by the metric, if it has one */
double solution_size(const System *s, const double *vector);
double target_size(const System *s, const double *vector, int place); /* of one unknown that the script knows */

#endif
