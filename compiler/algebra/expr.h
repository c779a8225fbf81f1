/* The one expression graph. Nodes are scalars, shared and in a normal form (sums of products of powers), so equal
 * expressions are the same pointer and repeated derivatives stay small. The algebra's context owns them. */
#ifndef RDAC_ALGEBRA_EXPR_H
#define RDAC_ALGEBRA_EXPR_H

#include "api/runtime.h"
#include "base/context.h"

typedef double _Complex Complex;

enum { MAX_EXPR_NODES = 1000000, MAX_WORK = 12 * MAX_EXPR_NODES, MAX_EXPR_DEPTH = 2000, MAX_DERIVATIVE = 24 };

typedef enum {
  EXPR_CONSTANT,
  EXPR_LEAF,
  EXPR_SUM,
  EXPR_PRODUCT,
  EXPR_CALL,
  EXPR_IF,
  EXPR_INTEGRAL,
  EXPR_AT,
  EXPR_PEAK /* of its first operand, where the second is not zero */
} ExprKind;

/* The code of a peak: its value or a coordinate of its place, and whether it is sought on faces. */
enum { PEAK_VALUE = 3, PEAK_ON_FACES = 4 };

typedef enum {
  FN_SIN,
  FN_COS,
  FN_TAN,
  FN_ASIN,
  FN_ACOS,
  FN_ATAN,
  FN_SINH,
  FN_COSH,
  FN_TANH,
  FN_EXP,
  FN_LOG,
  FN_ABS,
  FN_FLOOR,
  FN_LAGGED,    /* its argument, but with no derivative */
  FN_CONSERVED, /* zero; it stands beside the rate of its argument, to tell that steps should conserve that */
  FN_ATAN2,
  FN_POW,
  FN_BESSEL_J, /* of an order, which is a constant, and an argument */
  FN_BESSEL_Y,
  FN_TABLE, /* of a number among the tables, which is a constant, and an argument */
  FN_TABLE_SLOPE,
  FN_SHEET, /* of an axis, which is a constant, and a function; see sheets.h */
  FN_MIN,
  FN_MAX,
  FN_LESS,
  FN_LESS_EQUAL,
  FN_EQUAL,
  FN_STAIRS, /* the floor of its argument, as data that jump */
  FN_COUNT
} Function;

typedef enum {
  LEAF_COORDINATE,
  LEAF_NUDGED,
  LEAF_NORMAL,
  LEAF_DIAMETER,
  LEAF_CELL_GROUP,
  LEAF_FACE_GROUP,
  LEAF_CELL_VALUE,
  LEAF_FACE_VALUE,
  LEAF_RANDOM, /* a value in each cell, by its seed */
  LEAF_STORED, /* a field of a file, among those of the symbols */
  LEAF_DELTA,  /* Dirac's, at a point of the symbols */
  LEAF_FIELD,
  LEAF_RATE, /* the time derivative of a field */
  LEAF_TEST,
  LEAF_VARIABLE,  /* a number that changes without a new kernel */
  LEAF_INNER,     /* 1 on an inner face and 0 on the boundary */
  LEAF_STABILITY, /* the stability constant of a field's space */
  LEAF_PENDING,   /* a number that the run will give, and has not yet */
  LEAF_IMAGINARY, /* the unit i */
  LEAF_PHASE      /* 1, but beyond a periodic side the factor that fields have there */
} LeafKind;

/* A leaf stands for something real, for something complex, or for one part of that. Test functions are real. */
typedef enum { ASPECT_REAL, ASPECT_COMPLEX, ASPECT_RE, ASPECT_IM } Aspect;

typedef enum { SIDE_NONE, SIDE_HERE, SIDE_THERE } Side;
typedef enum {
  VARIABLE_TIME,
  VARIABLE_BOOST, /* multiplies every penalty of an operator */
  VARIABLE_LAMBDA,
  VARIABLE_POTENTIAL_BOOST, /* multiplies the penalty of a potential */
  VARIABLE_GAUGE,           /* multiplies a gauge */
  VARIABLE_LIFTING,         /* 1 while the unknowns are taken to meet their essential conditions; else 0 */
  VARIABLE_STEP_FACTOR,     /* in a time step, dt(u) is this times u, less a known field */
  VARIABLE_HALF_STEP,       /* of the midpoint rule; 0 in any other step */
  VARIABLE_PROBE,           /* stands in for something, to differentiate by it */
  VARIABLE_LAMBDA_IM,       /* no leaf names it: it is the imaginary aspect of lambda */
  VARIABLE_COUNT
} Variable;
enum { AXIS_TIME = 3 };

typedef struct {
  LeafKind kind;
  int index; /* an axis, group, slot or variable */
  Side side;
  int component, powers[3];
  int further_rates; /* of a rate: how many more times it is differentiated in time */
  Aspect aspect;
} Leaf;

/* What an expression holds. The low bits are those of the leaf kinds. */
#define USES(kind) (1U << (kind))
enum {
  USES_INTEGRAL = 1 << 20,
  USES_UNSIDED = 1 << 21,  /* something that has two values on an inner face, and no side chosen */
  USES_POSITION = 1 << 22, /* it varies from point to point */
  USES_BRANCH = 1 << 23,   /* a comparison or a region */
  USES_TIME = 1 << 24,
  USES_LAMBDA = 1 << 25,
  USES_FACE = 1 << 26,
  USES_ANGLE = 1 << 27,
  USES_COMPLEX = 1 << 28, /* its value may not be real */
  USES_SHEET = 1 << 29
};

typedef struct Expr Expr;

typedef struct {
  Expr *expr;
  double number; /* a term's factor, or a factor's exponent */
} Operand;

typedef LIST(Operand) Operands;

/* Scratch values that a traversal keeps in the nodes; they hold while the stamp is its own. */
typedef struct {
  unsigned stamp;
  union {
    Expr *expr;
    double number;
    int index;
    const struct Partials *partials;
  };
} Memo;

typedef enum { MEMO_MAP, MEMO_NESTED_MAP, MEMO_SCAN, MEMO_RESOLVE, MEMO_COUNT } MemoSlot;

struct Expr {
  ExprKind kind;
  int id, depth, count;
  unsigned uses;
  int code;     /* a Function, an integral's RdaMeasure, or that of a peak */
  double value; /* a constant, or the constant term of a sum */
  Leaf leaf;
  Operand *operands;
  uint64_t hash;
  Location origin; /* the user's text that first gave rise to it */
  Expr *derivatives[4];
  Expr *re, *im; /* NULL until they are asked for */
  Memo memos[MEMO_COUNT];
};

typedef LIST(bool) Flags;
typedef LIST(const RdaTable *) Tables;

typedef struct {
  Context *context;
  int dim;
  const Flags *complex_fields; /* NULL, or for each field whether it is complex; borrowed */
  const Tables *tables;        /* borrowed */
  bool is_periodic;            /* the two sides of a face may lie a period apart */
  Expr **table;
  int table_size, node_count;
  int64_t work;
  bool exhausted; /* it has grown past its limit */
  unsigned stamp;
  Location origin; /* given to new nodes */
  Operand *scratch;
  int scratch_size;
} Algebra;

Expr *expr_constant(Algebra *a, double value);
Expr *expr_leaf(Algebra *a, Leaf leaf);
Expr *expr_number(Algebra *a, Complex number);
bool expr_is_number(const Expr *e, Complex *number); /* real or not; `number` may be NULL */
Expr *expr_pending(Algebra *a);                      /* unlike any other */
Expr *expr_sign(Algebra *a, Expr *x);                /* x/|x|, and 1 at zero */
Expr *expr_sum(Algebra *a, const Operand *terms, int count);
Expr *expr_product(Algebra *a, const Operand *factors, int count);
Expr *expr_call(Algebra *a, Function function, Expr *x, Expr *y); /* y is NULL for one argument */
Expr *expr_if(Algebra *a, Expr *condition, Expr *yes, Expr *no);
Expr *expr_integral(Algebra *a, RdaMeasure measure, Expr *integrand);
Expr *expr_at(Algebra *a, Expr *value, Expr *const point[3]);
Expr *expr_peak(Algebra *a, int code, Expr *value, Expr *where);
Expr *expr_rebuild(Algebra *a, const Expr *e, Expr *const *operands); /* the same operation on other operands */

static inline Expr *expr_add(Algebra *a, Expr *x, Expr *y) { return expr_sum(a, (Operand[]){{x, 1}, {y, 1}}, 2); }
static inline Expr *expr_subtract(Algebra *a, Expr *x, Expr *y) { return expr_sum(a, (Operand[]){{x, 1}, {y, -1}}, 2); }
static inline Expr *expr_scale(Algebra *a, double factor, Expr *x) { return expr_sum(a, &(Operand){x, factor}, 1); }
static inline Expr *expr_multiply(Algebra *a, Expr *x, Expr *y) {
  return expr_product(a, (Operand[]){{x, 1}, {y, 1}}, 2);
}
static inline Expr *expr_divide(Algebra *a, Expr *x, Expr *y) {
  return expr_product(a, (Operand[]){{x, 1}, {y, -1}}, 2);
}
static inline Expr *expr_power(Algebra *a, Expr *x, double exponent) {
  return expr_product(a, &(Operand){x, exponent}, 1);
}
static inline Expr *expr_variable(Algebra *a, Variable variable) {
  return expr_leaf(a, (Leaf){.kind = LEAF_VARIABLE, .index = (int)variable});
}
static inline Expr *expr_unit(Algebra *a) {
  return expr_leaf(a, (Leaf){.kind = LEAF_IMAGINARY, .aspect = ASPECT_COMPLEX});
}
static inline bool expr_is(const Expr *e, double value) { return e->kind == EXPR_CONSTANT && e->value == value; }
static inline bool expr_is_measured(const Expr *e) { return e->kind >= EXPR_INTEGRAL; }
static inline bool is_of_a_table(Function function) { return function == FN_TABLE || function == FN_TABLE_SLOPE; }
static inline bool expr_is_table(const Expr *e) { return e->kind == EXPR_CALL && e->code == FN_TABLE; }
static inline const RdaTable *table_of_call(const Tables *tables, const Expr *e) {
  return tables->items[(int)e->operands[0].expr->value];
}
static inline bool expr_is_complex(const Expr *e) { return e->uses & USES_COMPLEX; }
static inline Aspect field_aspect(const Algebra *a, int field) {
  const Flags *flags = a->complex_fields;
  return flags && field < flags->count && flags->items[field] ? ASPECT_COMPLEX : ASPECT_REAL;
}
static inline int leaf_order(const Leaf *leaf) { return leaf->powers[0] + leaf->powers[1] + leaf->powers[2]; }

Operand expr_factored(Expr *e); /* a constant factor and the rest */

const char *function_name(Function function);
double function_value(const Tables *tables, Function function, double x, double y);

/* For calls.c and complex_parts.c: these two leave complex operands whole. The second takes no peak. */
Expr *expr_plain_call(Algebra *a, Function function, Expr *x, Expr *y);
Expr *expr_plain_rebuild(Algebra *a, const Expr *e, Expr *const *operands);

#endif
