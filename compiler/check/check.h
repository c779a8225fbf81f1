/* The checking stage. It turns statements into checked ones, with every diagnostic that needs no mesh, and computes
 * nothing.
 *
 * It goes one statement at a time, because a statement may depend on numbers that the one before it measures. Alone, it
 * leaves those numbers pending; a run fills them in as it goes. The context's lasting arena owns the checker. */
#ifndef RDAC_CHECK_CHECK_H
#define RDAC_CHECK_CHECK_H

#include "check/checked.h"
#include "check/scripts.h"

enum { MAX_PARAMS = 256, MAX_RUNS = 10000, MAX_PASSES = 100000, MAX_PASSES_IN_ALL = 10000000 };

typedef struct Checker Checker;

/* A --set option. */
typedef struct {
  const char *name, *text;
  const Tree *values; /* NULL until a parameter that is a number needs them */
  bool used;
} Override;

/* A long list of plain numbers, as an earlier run has found it. */
typedef struct {
  const Tree *tree;
  int chosen[MAX_PARAMS], dim; /* of the parameters before it, and of the guess */
  bool has_used_dim;
  LIST(double) numbers;
} KeptList;

/* Which value each parameter takes. Checking fills in the sizes, as a list may depend on earlier parameters. */
typedef struct {
  int count, chosen[MAX_PARAMS], sizes[MAX_PARAMS];
  LIST(Override) overrides;
  LIST(KeptList) lists; /* the context of the scripts owns these */
} Sweep;

/* Statements before the domain may need the dimension, so it is guessed. */
typedef struct {
  int guessed;
  int found; /* 0 until the domain tells. If the guess was used and is wrong, checking fails without an error */
} Dimension;

typedef struct {
  Family family;
  bool is_fitted;
  int order;
} SpaceChoice;

/* What the equations do with an unknown. */
typedef struct {
  bool is_declared, is_vector;
  bool is_given; /* the script names its space */
  SpaceChoice given;
  int derivatives;          /* the most that its own terms take of it */
  int reported_derivatives; /* the same of the goals of `adapt` */
  bool is_differentiated, has_curls, must_jump;
  int partner; /* 0, or from 1 the unknown that it is a multiplier for */
} Needs;

enum { MAX_PLANNED_UNKNOWNS = 64 };

/* What statements need to know of those that come after them. A first dry run fills it in, from all zero. */
typedef struct {
  bool is_settled;
  bool adapts, is_periodic;
  double tolerance;     /* the least of any `adapt`; 0 if none is known */
  bool needs_simplices; /* for a space that it has left open */
  bool has_open_space, shows_indicator;
  Needs needs[MAX_PLANNED_UNKNOWNS];
} Plan;

static inline double plan_tolerance(const Plan *plan) {
  return plan->tolerance > 0 ? plan->tolerance : plan->adapts ? 1e-6 : 0;
}

typedef struct {
  const char *name;
  int number, dim;
  bool has_cells, has_outer_faces, has_inner_faces, is_periodic;
  int loose_nodes; /* of a set of nodes: those on none of its faces */
} GroupFacts;

/* All that checking knows of a mesh. It borrows the groups and the faces. */
typedef struct {
  int dim, group_count;
  const GroupFacts *groups;
  double diameter;
  int cell_count;
  bool is_simplicial;
  double low[3], high[3];
  int outer_face_count;
  const RdaFaceInfo *outer_faces;
} MeshFacts;

/* Has checked the standard library. It borrows its arguments. */
Checker *checker_create(Symbols *symbols, Scripts *scripts, Sweep *sweep, Dimension *dimension, Plan *plan);
Evaluator *checker_evaluator(Checker *k);
void checker_begin_run(Checker *k);                  /* from now on, what the script writes can be read */
void checker_take_mesh(Checker *k, MeshFacts facts); /* without this, any group is taken on trust */

Cursor check_begin(Checker *k);
Checked check_next(Checker *k, Cursor *cursor);     /* moves the cursor on, even if it fails */
Checked check_end(Checker *k, bool may_be_library); /* if so, a script that only defines things is no error */
void check_import_end(Checker *k);                  /* when the statements of a CHECKED_IMPORT are done */
void checker_take_time(Checker *k, double time);    /* after a CHECKED_EVOLVE that has a condition to stop */
void checker_take_eigenvalues(Checker *k, const ModeSearch *search, Eigenvalues found); /* after a CHECKED_EIGEN */

/* After check_next has failed: makes whatever depends on that statement fail without a word, so that each error shown
 * is a cause. False if there is no point in going on. */
bool checker_recover(Checker *k);

/* After a CHECKED_LOOP: while loop_goes_on holds, loop_begin_pass gives the body; then comes loop_end. */
Claim loop_goes_on(Checker *k);
Cursor loop_begin_pass(Checker *k);
void loop_end(Checker *k, bool cut_short); /* if so, what its other passes would have changed becomes pending */
bool checker_is_in_loop(const Checker *k);
int loop_pass(const Checker *k);        /* of the innermost, from 1; 0 outside loops */
int loop_pass_count(const Checker *k);  /* of the innermost; 0 for `while` */
const char *loop_pass_text(Checker *k); /* such as "pass 3, where k = 0.5" */
void loop_add_notes(Checker *k);        /* to an error: the pass of each loop that is under way */

typedef struct {
  int serial, pass;  /* the first differs each time that a loop starts; the second is 0 if none is that deep */
  bool is_listed;    /* it is a `for` */
  const char *label; /* such as "k = 0.5" or "pass 3" */
} LoopState;

LoopState loop_state(Checker *k, int depth); /* from 0 for the outermost */

/* After a CHECKED_ADAPT: each pass starts with adapt_rewind, also after one that has failed; then comes adapt_end. */
void adapt_rewind(Checker *k);
/* Fitted unknowns get full cells; or, if that may be and suits all, the conforming spaces that rdac would choose. */
void adapt_leave_fits(Checker *k, bool may_conform);
void adapt_raise_orders(Checker *k, int steps); /* those that rdac has chosen, to so many above its choice */
bool adapt_may_lower_orders(const Checker *k);  /* whether it has chosen all, and each would do with one less */
const Readings *adapt_goals(const Checker *k);  /* what its passes have reported so far, as formulas in the unknowns */
const char *adapt_older_number(const Checker *k); /* NULL, or one that it uses, and was measured before it */
void adapt_end(Checker *k);

/* Between the passes of a loop or of `adapt`, and with no snapshot due: if it is worth it, drops all expressions, names
 * and slots that the script can no longer reach. All checked statements then end too. Returns whether it has. */
bool checker_collect(Checker *k);

#endif
