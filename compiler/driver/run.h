/* One pass over the script with one value for each parameter. A dry pass checks everything and computes nothing.
 * The run's context owns its mesh, spaces, fields and matrices. */
#ifndef RDAC_RUN_H
#define RDAC_RUN_H

#include "driver/session.h"
#include "forms/scheme.h"

enum { MAX_PARAMS = 256, MAX_RUNS = 10000 };

/* Which value each parameter takes. Passes fill in the counts, as a list may depend on earlier parameters. */
typedef struct {
  int count, chosen[MAX_PARAMS], sizes[MAX_PARAMS];
} Sweep;

typedef struct Splitting Splitting;
typedef enum { POTENTIAL_SHARED, POTENTIAL_OWN, POTENTIAL_HIGHER, POTENTIAL_SPACES } PotentialSpace; /* against u's */

typedef struct Unknown {
  const char *name;
  Location at;
  int field, rank, components;
  RdaSpaceOptions options;
  Value full, exact; /* without items unless given */
  RdaSpace *space;
  double *whole, *walls; /* what `space` was built from */
  int whole_array, width_array;
  bool has_value, solved, is_mode;
  int first_mode; /* the field of its first mode */

  bool is_hidden;             /* it is a part of another; see splitting.h */
  const Splitting *splitting; /* NULL unless its present value is the sum of such parts */
  struct Unknown *vector_part, *potential_parts[POTENTIAL_SPACES]; /* kept for the next solve */
} Unknown;

typedef struct {
  Value operator;
  const Tree *operator_statement;
  LIST(Value) sources;
  Conditions conditions;
  PenaltyChoice penalty;
  Exprs constraints;
  SolverChoice solver;
  Location solver_at;
  Unknown **last_targets; /* of the last solve, while the operator and the unknowns are the same */
  const Unknown *source_user, *penalty_user;
} Declared;

typedef struct System System;

typedef struct {
  Evaluator ev; /* first, so that a builtin can get from its evaluator to the run */
  Context context;
  Session *session;
  Sweep *sweep;
  bool dry, agreed; /* `agreed`: all ranks know of the failure */
  int parameters_met, wanted_dim;
  const Tree *statement, *skipped;
  LIST(const Script *) importing, imported;
  LIST(struct stat) inputs;
  LIST(Value) outputs;
  LIST(const Tree *) streamed; /* write statements that an evolve has carried out */
  LIST(Binding *) watched;     /* names of expressions in solved fields */

  const Tree *domain;
  bool domain_failed, dim_is_sure, acted, solved;
  RdaMesh *mesh; /* in a dry pass, a stand-in with the right groups, or NULL */
  RdaMeshInfo info;
  LIST(Unknown *) unknowns;
  LIST(RdaField *) fields;
  LIST(int) field_orders;
  LIST(const char *) field_names;
  LIST(const double *) arrays; /* of cell and face values */
  double variables[VARIABLE_COUNT];
  Declared declared;

  System *system;       /* of the last solve */
  const Scheme *scheme; /* of the last solve, if it had an operator */
  Location solved_at;
  int mode_count;
  double noise; /* the last solution's relative round-off */
  json_t *row;
} Run;

static inline Run *run_of(Evaluator *ev) { return (Run *)ev; }
static inline Value run_evaluate(Run *run, const Tree *tree) { return evaluate(&run->ev, scope_now(&run->ev), tree); }
static inline Stage run_stage(Run *run, Stage stage) { return progress_enter(&run->session->progress, stage); }
static inline void row_set(Run *run, const char *key, json_t *value) { json_object_set_new(run->row, key, value); }

/* statements.c */
bool run_script(Run *run); /* false after errors */
void run_warn(Run *run, Location at, const char *pattern, ...) __attribute__((format(printf, 3, 4)));
void run_must(Run *run, bool ok, RdaError *error); /* fails at the statement unless `ok` holds on all ranks */
const char *run_input_path(Run *run, const Value *name);
double run_number(Run *run, const Tree *tree, const char *what);
int run_integer(Run *run, const Tree *tree, const char *what, int least, int most);

/* parameters.c */
void run_param(Run *run, const Tree *statement);
void check_overrides(Run *run);
json_t *json_number(double value);
json_t *json_text(const char *text);

/* domain.c */
void run_domain(Run *run, const Tree *statement);
void run_point(Run *run, const Tree *tree, int *dim, double point[3]); /* `dim` is 0 for either, and is set */
void need_domain(Run *run);
typedef enum { GROUP_OF_CELLS, GROUP_OF_OUTER_FACES, GROUP_OF_INNER_FACES, GROUP_OF_FACES } GroupKind;
Expr *group_indicator(Run *run, const Value *name, GroupKind kind);

/* unknowns.c */
void run_unknown(Run *run, const Tree *statement);
void run_exact(Run *run, const Tree *statement);
void run_set(Run *run, const Tree *statement);
void set_unknown(Run *run, Unknown *u, const Value *value);
Unknown *find_unknown(Run *run, const char *name, Location at);
int add_field(Run *run, const char *name, int order, int components);
int add_field_like(Run *run, const char *name, const Unknown *u);
int add_array(Run *run, const double *values); /* of cell or face values, which may come later */
Expr *array_leaf(Run *run, LeafKind kind, int array);
Value unknown_value(Run *run, const Unknown *u, LeafKind kind);
bool expr_reads(Run *run, Expr *e, int field);
bool value_reads(Run *run, const Value *v, int field);
void unknown_changed(Run *run, Unknown *u);
void need_values(Run *run, Expr *e, const Selection *except); /* of all unknowns in it */

/* spaces.c */
typedef enum { CORNERS_IGNORED, CORNERS_TOUCHED, CORNERS_RINGED } CornerCare; /* which cells stay whole at one */

typedef struct {
  CornerCare corners;
  const double *whole, *walls; /* NULL, or nonzero for further cells that stay whole, and faces that patches stop at */
  bool minds_cuts;             /* data that jump inside cells are worth a warning */
  const char *remedy;          /* NULL, or what to do about an equation that goes wrong at corners */
  bool needs_smoothness;       /* it does so even in whole cells */
  Exprs data;                  /* patches must not cross their jumps */
  Exprs kinds;                 /* tell apart the kinds of boundary condition */
} Demands;
void prepare_space(Run *run, Unknown *u, const Demands *demands);
/* Of re-entrant corners or edges; see rda_mesh_corners. `labels` and `rings` may be NULL. */
int count_corners(Run *run, const double *labels, double *rings, double example[3]);

/* interfaces.c */
void collect_data(Run *run, Expr *e, Exprs *data);
/* Marks the faces where the data jump. Returns how many jumps lie inside cells instead. */
int find_interfaces(Run *run, const Exprs *data, double *walls, double example[3]);

/* queries.c */
extern const Builtin run_builtins[];
Value value_in_mode(Run *run, const Value *v, int mode); /* with that mode for each unknown */

/* measure.c */
Expr *resolve(Run *run, Expr *e); /* with its integrals and point values computed */
Expr *placeholder(Run *run);      /* in a dry pass, for a number that the run will give */
Value resolve_value(Run *run, const Value *v);
void run_report(Run *run, const Tree *statement);
void run_assert(Run *run, const Tree *statement);
void measure_errors(Run *run);

/* declarations.c */
void run_declaration(Run *run, const Tree *statement);

/* solve.c, eigen.c, evolve.c */
void run_solve(Run *run, const Tree *statement);
void run_eigen(Run *run, const Tree *statement);
void run_evolve(Run *run, const Tree *statement);

/* write.c, plot.c, fields.c */
void run_write(Run *run, const Tree *statement);
void run_plot(Run *run, const Tree *statement);
void check_outputs(Run *run);
typedef struct Series Series; /* the .pvd files that follow an evolve */
Series *series_open(Run *run, const Tree *evolve);
void series_add(Run *run, Series *series, double time);

#endif
