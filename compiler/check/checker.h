/* What the script has declared so far, and the small steps that checking any statement takes. Private to check/.
 * Lists are in the context's lasting arena, and values in its present memory; collect.c must know of every value. */
#ifndef RDAC_CHECK_CHECKER_H
#define RDAC_CHECK_CHECKER_H

#include "check/check.h"
#include "tree.h"

/* Where the value of dt(u) has come from. It is stale if it was evolved, and u has changed since. */
typedef enum { RATE_NONE, RATE_SET, RATE_EVOLVED, RATE_STALE } RateState;

typedef struct {
  Unknown unknown;
  Value exact; /* without items unless given */
  bool has_value, is_solved, is_mode, has_indicator;
  RateState rate;
  bool had_source, had_penalty; /* when an operator was last solved for it */
  LIST(int) modes;              /* their slots */
} UnknownState;

typedef struct {
  int count;
  UnknownState *items[RDA_MAX_UNKNOWNS];
} Targets;

typedef struct {
  Expr *expression; /* is held to zero */
  Expr *integral;   /* its side that has the unknowns, or all of it if both have */
  const Tree *statement;
  bool has_served;
} Constrained;

/* A declaration that is in force, and the names that it saw. */
typedef struct {
  const Tree *statement;
  int serial;
} Standing;

typedef struct {
  Value operator;
  const Tree *operator_statement;
  LIST(Value) sources;
  Conditions conditions;
  int condition_serial, served_serial; /* of the last conditions given, and of the last that a solve has had */
  PenaltyChoice penalty;
  LIST(Constrained) constraints;
  SolverChoice solver;
  Location solver_at;
  Targets last_targets; /* of the last solve, while the operator and the unknowns are the same */
  const UnknownState *source_user, *penalty_user;
  LIST(Standing) standing;
  const char *older_number; /* NULL, or a name for a measured one that the problem rests on */
} Declared;

/* What the solving statements so far leave behind. */
typedef struct {
  bool has_system;
  Purpose purpose;
  int mode_count;
  double time;
  bool time_is_pending;

  const Scheme *scheme; /* NULL, or the one whose energy has yet to be put here */
  bool has_energy;
  Form energy;
  int traced_slot;
} Solved;

typedef struct {
  const Tree *statement;
  Value *items; /* of `for` */
  int item_count, passes;
  int serial;   /* the passes of all loops before it began */
  Value hidden; /* what its name meant before */
  bool gives_back, hides_the_language;
} Loop;

/* The unknowns that a statement in a loop was about, by where it starts in the loop's file. */
typedef struct {
  int start;
  Targets targets;
} Choice;

typedef struct {
  Loop items[MAX_LOOP_DEPTH]; /* a loop cannot hold an import, so the parser has seen to the limit */
  int count;
  LIST(Choice) choices;
  int passes_in_all;
  int first_serial;    /* of the names, when the outermost began */
  int first_condition; /* the serial of the conditions then */
  size_t live_bytes;   /* after the last collection */
} Loops;

/* The state before an `adapt`, which each of its passes starts from. */
typedef struct {
  int serial, loop_count;
  Declared declared;
  Solved solved;
  UnknownState *unknowns;
  TextMap reported[2];
  LIST(bool) was_copy; /* of each slot */
  Readings goals;
} Adapting;

typedef struct {
  Scripts *scripts;
  LIST(const Script *) importing, imported;
  LIST(const char *) outputs; /* that a dry run has met so far */
} Files;

struct Checker {
  Evaluator ev; /* first, so that a builtin can get from its evaluator to the checker */
  Symbols *symbols;
  Files files;
  Sweep *sweep;
  LIST(const char *) parameters;
  const Tree *statement;       /* at hand */
  LIST(const Tree *) followed; /* statements that an `evolve` before them has carried out */
  bool is_following;           /* it is checking those */
  TextMap recorded;            /* the names of the history */
  TextMap reported[2];         /* names of `report` and `error`: 1 if given in a loop, else 0 */

  bool is_run; /* its statements are carried out */
  Plan *plan;
  Dimension *dimension;
  bool has_domain, domain_failed, knows_groups;
  MeshFacts mesh;

  LIST(UnknownState *) unknowns;
  LIST(Binding *) watched;
  Declared declared;
  Solved solved;
  Loops loops;
  Adapting *adapting;           /* NULL outside that block */
  struct FormCalls *form_calls; /* NULL unless an equation of the script's own is being evaluated */

  bool acts, solves, has_output, has_history; /* the script has a statement that does */
  bool has_gaps;                              /* a statement has failed, or has been put off */
};

static inline Checker *checker_of(Evaluator *ev) { return (Checker *)ev; }
static inline Arena *lasting(const Checker *k) { return &k->ev.context->lasting; }
static inline Value value_with_sheets_of(Checker *k, const Tree *tree) {
  return evaluate(&k->ev, scope_now(&k->ev), tree);
}
static inline Value value_of(Checker *k, const Tree *tree) { /* at points */
  return value_without_sheets(&k->ev.algebra, (Value[]){value_with_sheets_of(k, tree)});
}

double number_of(Checker *k, const Tree *tree, const char *what);
double number_in(Checker *k, const Value *v, int item, const char *what);
int integer_of(Checker *k, const Tree *tree, const char *what, int least, int most);
void point_of(Checker *k, const Tree *tree, int *dim, double point[3]); /* `dim` is 0 for either, and is set */
void coordinates_of(Checker *k, const Value *v, int first, int dim, double point[3]);

void need_domain(Checker *k);
UnknownState *find_unknown(Checker *k, const char *name, Location at);
bool loop_changes_fields(const Checker *k);                /* the outermost that is under way, if any, solves or sets */
Value value_in_mode(Checker *k, const Value *v, int mode); /* with that mode for each unknown */
Value value_with_slot(Checker *k, const Value *v, const Unknown *u, int slot);
void settle_energy(Checker *k); /* puts that of the last scheme in `solved` */

bool rates_are_stored(Checker *k, const Value *v); /* whether each dt in it has a value outside equations */
void need_no_delta(Context *c, unsigned uses);
void need_complex(Context *c, const Unknown *u, Location at, const char *because);
void need_values(Checker *k, Expr *e, const Selection *except); /* of all the unknowns in it */
/* Checks that its integrals and point values can be measured, and gives it with those pending. */
Expr *foresee(Checker *k, Expr *e);
void need_computable(Checker *k, Expr *e); /* at every point of a cell */
/* The same as foresee, with blanks in the statement so that a run measures the value at once. */
Value measured_now(Checker *k, const Value *v, Checked *checked);

#endif
