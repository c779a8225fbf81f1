/* What a kernel computes, as plain data. Numbers are left out and passed at run time, so that a kernel serves every
 * run of a sweep, and equal bytes mean equal kernels. */
#ifndef RDAC_CODEGEN_TAPE_H
#define RDAC_CODEGEN_TAPE_H

#include "algebra/rewrite.h"

enum { MAX_STEPS_IN_KERNEL = 200000 };

typedef enum {
  STEP_CONSTANT,
  STEP_INPUT,
  STEP_ADD,
  STEP_SUBTRACT,
  STEP_MULTIPLY,
  STEP_DIVIDE,
  STEP_NEGATE,
  STEP_SQRT,
  STEP_SELECT,
  STEP_LOOKUP, /* in a table: of a step, and with the number of the first constant of its Lookup */
  STEP_OUTPUT,
  STEP_FUNCTION /* plus the Function */
} StepKind;

typedef struct {
  int32_t kind;
  int32_t arguments[3]; /* earlier steps; a constant or input has its number first, and an output its number second */
} Step;

/* It lies among the constants, so a kernel serves any table. */
typedef struct {
  double (*function)(const RdaTable *table, double x);
  const RdaTable *table;
} Lookup;

typedef struct {
  LIST(Step) steps;
  LIST(double) constants; /* the first VARIABLE_COUNT are the variables */
  Exprs inputs;           /* those of one field and side are together */
} Tape;

Tape tape_record(Algebra *a, Expr *const *outputs, int count);

/* An assembly kernel (see RdaBlockKernel) reads a table in the place of its factors, so that all forms with blocks of
 * one shape share it. The terms of side s run from table[s] to table[s + 1], and the rows of their fields follow. */
enum { TABLE_BOUNDS = 3 };
typedef enum {
  TERM_FACTOR,
  TERM_WEIGHT,
  TERM_MOMENT_OFFSET,
  TERM_TRIAL_DERIVATIVE,
  TERM_BLOCK_OFFSET,
  TERM_ROWS,
  TERM_FIELDS
} TermField;

typedef struct {
  int32_t width, row_stride; /* doubles in a row over the test basis, and between trial basis functions in a block */
} BlockPlan;

/* interpret.c. Runs a tape or a table step by step. On a small mesh that is over before LLVM would have compiled it.
 * The interpreters find the steps or the plan just before the numbers, where the first two functions put them. */
enum { MAX_INTERPRETED_STEPS = 2000 };     /* their values are on the stack */
void tape_prepare(Context *c, Tape *tape); /* it moves the constants */
double *table_create(Context *c, BlockPlan plan, int term_count);
RdaPointKernel interpret_points;
RdaBlockKernel interpret_block;

#endif
