/* What an expression of the language stands for. Values are immutable, and live in the context that made them. */
#ifndef RDAC_MEANING_VALUE_H
#define RDAC_MEANING_VALUE_H

#include "algebra/complex_parts.h"
#include "algebra/rewrite.h"

enum { MAX_RANK = 8, MAX_TENSOR_SIZE = 100000 };

typedef enum { VALUE_TENSOR, VALUE_STRING, VALUE_FUNCTION, VALUE_BUILTIN, VALUE_OPERATOR, VALUE_FAILED } ValueKind;

typedef struct Value Value;
typedef struct Tree Tree; /* only those who include tree.h can look into one */

/* Where names were looked up when a function or an operator was defined. */
typedef struct {
  const struct Local *locals;
  int serial;
} Scope;

typedef struct Definition {
  const char *name; /* such as "curl^4" */
  const char *coefficient;
  const Tree *call; /* the head's call, if it has parameters */
  const Tree *unknowns, *tests, *lines;
  Scope scope;
  const struct Definition *older;
} Definition;

/* One named operator in a sum of them. */
typedef struct {
  const Definition *definition;
  Expr *coefficient;
  const Value *arguments; /* NULL until they are given */
  Location at;
} Term;

struct Value {
  ValueKind kind;
  Location at;
  int rank, shape[MAX_RANK], size; /* `size` also counts an operator's terms */
  Expr **items;
  bool is_meant_complex; /* it was written with an imaginary part, though that may be zero */
  const char *text;
  const char *label; /* NULL, or its name as an argument of a builtin */
  const Tree *function;
  Scope scope;
  const struct Builtin *builtin;
  int power; /* of a derivative, as in curl^3 */
  const Term *terms;
};

Value value_scalar(Algebra *a, Expr *e);
Value value_tensor(Algebra *a, int rank, const int *shape); /* with items to be filled */
Value value_vector(Algebra *a, int size);
Value value_field(Algebra *a, LeafKind kind, int field, int rank);
static inline Value value_number(Algebra *a, double number) { return value_scalar(a, expr_constant(a, number)); }
static inline Value value_like(Algebra *a, const Value *v) { return value_tensor(a, v->rank, v->shape); }

const char *value_text(Context *c, const Value *v); /* its source text and its kind, such as "a vector of 3" */
bool same_shape(const Value *x, const Value *y);
bool values_equal(Algebra *a, const Value *x, const Value *y);
unsigned value_uses(const Value *v);
static inline bool value_is_complex(const Value *v) { return value_uses(v) & USES_COMPLEX; }
bool value_reads(Algebra *a, const Value *v, int field); /* an operator does if its coefficients do */

/* Each of these fails, naming `what` needs it, unless the value is so. For a number that is still pending they fail
 * without an error, which puts the statement off until the run. */
void need_tensor(Context *c, const Value *v, const char *what);
Expr *need_scalar(Context *c, const Value *v, const char *what);
void need_real(Context *c, const Value *v, const char *what);
double need_number(Context *c, const Value *v, const char *what);
Complex need_complex_number(Context *c, const Value *v, const char *what);
int need_integer(Context *c, const Value *v, const char *what, int least, int most);
const char *need_string(Context *c, const Value *v, const char *what);
Value need_shape(Algebra *a, const Value *v, const Value *model, const char *what); /* a literal 0 fits any */

Value value_sum(Algebra *a, const Value *terms, int count);
Value value_scale(Algebra *a, Expr *factor, const Value *v);
Value value_multiply(Algebra *a, const Value *x, const Value *y);
Value value_subtract(Algebra *a, const Value *x, const Value *y);
Value value_choose(Algebra *a, Expr *condition, const Value *yes, const Value *no);
Value value_rate(Algebra *a, const Value *v, int times); /* its derivative in time */
Value value_view(Algebra *a, const Value *v, View view);
Value value_substitute(Algebra *a, const Value *v, int field, const Value *with);
Value value_without(Algebra *a, const Value *v, const Selection *s);
Value value_without_sheets(Algebra *a, const Value *v); /* of any kind */
Expr *value_dot(Algebra *a, const Value *x, const Value *y);
Expr *value_square(Algebra *a, const Value *v); /* the sum of the squared moduli */
Value value_aspect(Algebra *a, const Value *v, Aspect aspect);
Value value_conjugate(Algebra *a, const Value *v);
Value value_of_parts(Algebra *a, const Value *re, const Value *im);
Value value_with_phase(Algebra *a, const Value *data,
                       const Value *field); /* going on beyond a periodic face as that does */

/* These take the principal value where the scalar is negative, if it is meant to be complex. */
Value value_power(Algebra *a, const Value *base, Expr *exponent);
Value value_arc(Algebra *a, Function function, const Value *v); /* asin or acos */
Value value_log(Algebra *a, const Value *v);

#endif
