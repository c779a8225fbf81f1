/* The evaluator's state, and how it binds and finds names. */
#ifndef RDAC_MEANING_NAMES_H
#define RDAC_MEANING_NAMES_H

#include "meaning/value.h"

typedef struct Evaluator Evaluator;

typedef struct {
  const Value *values;
  int count;
} Arguments;

typedef struct Builtin {
  const char *name;
  int least, most; /* arguments; a constant has `most` 0 */
  Value (*call)(Evaluator *ev, const struct Builtin *self, Arguments arguments);
  int code;
  enum { TAKES_TENSORS, TAKES_ANYTHING, TAKES_NAMED /* anything, and some with names */, IS_DERIVATIVE } manner;
} Builtin;

typedef struct Local {
  const char *name;
  Value value;
  const struct Local *outer;
} Local;

typedef enum { NOT_WATCHED, FOLLOWS_UNKNOWNS, FOLLOWS_TIME } Watch;

typedef struct Binding {
  const char *name;
  Value value;
  const double *numbers; /* NULL, or the entries of a vector whose value is yet to be made */
  int number_count;
  Value formula; /* without items, or what a number that was measured in `adapt` has come from */
  int serial;
  struct Binding *older; /* in the same bucket */
  const Tree *statement; /* NULL, or the `let` that made it */
  Watch watched;         /* it may be meant to keep a value, but follows something... */
  bool stale;            /* ...which has changed since */
  bool is_given_back;    /* it has no value: a loop that had taken the name has left it to the language */
  bool is_measured;      /* it is a number that has come from a solution */
  bool is_kept;          /* a mark, while the unreachable ones are being dropped */
} Binding;

enum { NAME_BUCKETS = 1 << 12 };

struct Evaluator {
  Context *context;
  Algebra algebra;
  const Builtin *host_builtins;
  Binding *buckets[NAME_BUCKETS];
  int serial;
  const Definition *definitions;
  bool dim_used, exhausted;       /* a limit was reached; going on would only take more time */
  bool wants_formulas;            /* in the place of the numbers that have one */
  const Binding *oldest_measured; /* NULL, or of those that the statement at hand has used */
  Location taken_as_real;         /* the last re, im, conj or arg of a field */
  bool has_met_imaginary;         /* among the operands of the node at hand */
  bool is_in_scheme; /* it is at work on a definition or a term of the library, where derivatives have no sheets */
  int depth;
  int64_t steps;
};

/* A function sees the names as they were where it was defined; only a name that was missing then is found later. */
static inline Scope scope_now(const Evaluator *ev) { return (Scope){NULL, ev->serial}; }
Scope scope_with(Evaluator *ev, Scope scope, const char *name, Value value);
Binding *bind_name(Evaluator *ev, const char *name, Value value);
void restore_binding(Evaluator *ev, Binding *binding); /* with its own serial, which must be the latest so far */
void unbind_since(Evaluator *ev, int serial);
Binding *find_binding(const Evaluator *ev, const char *name, int serial);  /* NULL if there is none */
Binding *find_valued_binding(Evaluator *ev, const char *name, int serial); /* makes its `numbers` its value */
Value look_up(Evaluator *ev, Scope scope, const char *name, Location at);

/* A `let` names an expression, where the script seems to mean its value of that moment. */
void warn_of_following_name(Context *c, Location at, const char *name, const char *how);

const Definition *find_definition(const Evaluator *ev, const char *name);
Value operator_named(Evaluator *ev, const char *name, Location at);

static inline int use_dim(Evaluator *ev) {
  ev->dim_used = true;
  return ev->algebra.dim;
}

extern const Builtin core_builtins[];                              /* tables end with a NULL name */
const Builtin *builtin_in(const Builtin *table, const char *name); /* NULL if it is not there */

#endif
