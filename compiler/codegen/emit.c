#include "codegen/emit.h"

#include <stdlib.h>
#include <string.h>

enum { BLOCK_STEPS = 100 /* instruction selection takes more than linear time in a block's length */ };

typedef struct {
  const Host *host;
  LLVMModuleRef module;
  LLVMContextRef context;
  LLVMBuilderRef b;
  LLVMValueRef function;
  LLVMTypeRef real, vector, index, small, pointer;
} Emitter;

typedef struct {
  LLVMValueRef counter, end;
  LLVMBasicBlockRef body, after;
} Loop;

static LLVMValueRef integer(const Emitter *e, int64_t value) {
  return LLVMConstInt(e->index, (unsigned long long)value, true);
}
static LLVMBasicBlockRef new_block(const Emitter *e, const char *name) {
  return LLVMAppendBasicBlockInContext(e->context, e->function, name);
}
static LLVMValueRef element(const Emitter *e, LLVMTypeRef type, LLVMValueRef base, LLVMValueRef at) {
  return LLVMBuildInBoundsGEP2(e->b, type, base, &at, 1, "");
}
static LLVMValueRef load(const Emitter *e, LLVMTypeRef type, LLVMValueRef base, LLVMValueRef at) {
  return LLVMBuildLoad2(e->b, type, element(e, type, base, at), "");
}
static LLVMValueRef load_index(const Emitter *e, LLVMValueRef base, LLVMValueRef at) {
  return LLVMBuildSExt(e->b, load(e, e->small, base, at), e->index, "");
}
static LLVMValueRef plus(const Emitter *e, LLVMValueRef x, int64_t y) {
  return LLVMBuildNSWAdd(e->b, x, integer(e, y), "");
}
static LLVMValueRef times(const Emitter *e, LLVMValueRef x, int64_t y) {
  return LLVMBuildNSWMul(e->b, x, integer(e, y), "");
}

/* The last parameter is an integer, and the others are pointers. */
static Emitter begin_function(LLVMModuleRef module, const char *name, const Host *host, const char *const *parameters,
                              unsigned count) {
  LLVMContextRef context = LLVMGetModuleContext(module);
  Emitter e = {host,
               module,
               context,
               LLVMCreateBuilderInContext(context),
               NULL,
               LLVMDoubleTypeInContext(context),
               NULL,
               LLVMInt64TypeInContext(context),
               LLVMInt32TypeInContext(context),
               LLVMPointerTypeInContext(context, 0)};
  e.vector = LLVMVectorType(e.real, (unsigned)host->lanes);
  LLVMTypeRef types[8];
  for (unsigned i = 0; i < count; i++) types[i] = i + 1 < count ? e.pointer : e.index;
  e.function = LLVMAddFunction(module, name, LLVMFunctionType(LLVMVoidTypeInContext(context), types, count, false));
  for (unsigned i = 0; i < count; i++)
    LLVMSetValueName2(LLVMGetParam(e.function, i), parameters[i], strlen(parameters[i]));
  LLVMAddAttributeAtIndex(e.function, LLVMAttributeFunctionIndex,
                          LLVMCreateEnumAttribute(context, LLVMGetEnumAttributeKindForName("nounwind", 8), 0));
  LLVMPositionBuilderAtEnd(e.b, new_block(&e, "entry"));
  return e;
}

static void end_function(const Emitter *e) {
  LLVMBuildRetVoid(e->b);
  LLVMDisposeBuilder(e->b);
}

static Loop begin_loop(const Emitter *e, const char *name, LLVMValueRef from, LLVMValueRef to) {
  Loop loop = {NULL, to, new_block(e, name), new_block(e, "done")};
  LLVMBasicBlockRef before = LLVMGetInsertBlock(e->b);
  LLVMBuildCondBr(e->b, LLVMBuildICmp(e->b, LLVMIntSLT, from, to, ""), loop.body, loop.after);
  LLVMPositionBuilderAtEnd(e->b, loop.body);
  loop.counter = LLVMBuildPhi(e->b, e->index, "");
  LLVMAddIncoming(loop.counter, &from, &before, 1);
  return loop;
}

static void end_loop(const Emitter *e, const Loop *loop, int stride) {
  LLVMValueRef next = plus(e, loop->counter, stride);
  LLVMBasicBlockRef last = LLVMGetInsertBlock(e->b);
  LLVMAddIncoming(loop->counter, &next, &last, 1);
  LLVMBuildCondBr(e->b, LLVMBuildICmp(e->b, LLVMIntSLT, next, loop->end, ""), loop->body, loop->after);
  LLVMMoveBasicBlockAfter(loop->after, last);
  LLVMPositionBuilderAtEnd(e->b, loop->after);
}

static LLVMValueRef broadcast(const Emitter *e, LLVMValueRef scalar) {
  LLVMValueRef first = LLVMBuildInsertElement(e->b, LLVMGetPoison(e->vector), scalar, integer(e, 0), "");
  return LLVMBuildShuffleVector(e->b, first, LLVMGetPoison(e->vector),
                                LLVMConstNull(LLVMVectorType(e->small, (unsigned)e->host->lanes)), "");
}

static LLVMValueRef call(const Emitter *e, const char *name, LLVMTypeRef type, LLVMValueRef *arguments,
                         unsigned count) {
  LLVMTypeRef signature = LLVMFunctionType(type, (LLVMTypeRef[]){type, type, type}, count, false);
  LLVMValueRef callee = LLVMGetNamedFunction(e->module, name);
  return LLVMBuildCall2(e->b, signature, callee ? callee : LLVMAddFunction(e->module, name, signature), arguments,
                        count, "");
}

static LLVMValueRef intrinsic(const Emitter *e, const char *base, LLVMValueRef *arguments, unsigned count) {
  char name[64];
  snprintf(name, sizeof name, "llvm.%s.v%df64", base, e->host->lanes);
  return call(e, name, e->vector, arguments, count);
}

void vector_math_name(const Host *host, Function function, char name[32]) {
  snprintf(name, 32, "_ZGV%cN%d%s_%s", host->math_abi, host->lanes, function >= FN_ATAN2 ? "vv" : "v",
           function_name(function));
}

static LLVMValueRef math_call(const Emitter *e, Function function, LLVMValueRef *arguments) {
  const unsigned count = function >= FN_ATAN2 ? 2 : 1;
  char name[32];
  vector_math_name(e->host, function, name);
  if (e->host->vector_math >> function & 1) return call(e, name, e->vector, arguments, count);
  LLVMValueRef result = LLVMGetPoison(e->vector);
  for (int lane = 0; lane < e->host->lanes; lane++) {
    LLVMValueRef scalars[2];
    for (unsigned i = 0; i < count; i++) scalars[i] = LLVMBuildExtractElement(e->b, arguments[i], integer(e, lane), "");
    result = LLVMBuildInsertElement(e->b, result, call(e, function_name(function), e->real, scalars, count),
                                    integer(e, lane), "");
  }
  return result;
}

static LLVMValueRef bessel_call(const Emitter *e, const char *name, const LLVMValueRef *arguments) {
  LLVMTypeRef signature = LLVMFunctionType(e->real, (LLVMTypeRef[]){e->small, e->real}, 2, false);
  LLVMValueRef callee = LLVMGetNamedFunction(e->module, name), result = LLVMGetPoison(e->vector);
  if (!callee) callee = LLVMAddFunction(e->module, name, signature);
  LLVMValueRef order =
      LLVMBuildFPToSI(e->b, LLVMBuildExtractElement(e->b, arguments[0], integer(e, 0), ""), e->small, "");
  for (int lane = 0; lane < e->host->lanes; lane++) {
    LLVMValueRef scalars[] = {order, LLVMBuildExtractElement(e->b, arguments[1], integer(e, lane), "")};
    result = LLVMBuildInsertElement(e->b, result, LLVMBuildCall2(e->b, signature, callee, scalars, 2, ""),
                                    integer(e, lane), "");
  }
  return result;
}

static LLVMValueRef emit_lookup(const Emitter *e, LLVMValueRef lookup, LLVMValueRef x) {
  LLVMTypeRef signature = LLVMFunctionType(e->real, (LLVMTypeRef[]){e->pointer, e->real}, 2, false);
  LLVMValueRef callee = load(e, e->pointer, lookup, integer(e, 0)), table = load(e, e->pointer, lookup, integer(e, 1)),
               result = LLVMGetPoison(e->vector);
  for (int lane = 0; lane < e->host->lanes; lane++) {
    LLVMValueRef scalars[] = {table, LLVMBuildExtractElement(e->b, x, integer(e, lane), "")};
    result = LLVMBuildInsertElement(e->b, result, LLVMBuildCall2(e->b, signature, callee, scalars, 2, ""),
                                    integer(e, lane), "");
  }
  return result;
}

static LLVMValueRef emit_function(const Emitter *e, Function function, LLVMValueRef *x) {
  static const LLVMRealPredicate predicates[] = {LLVMRealOLT, LLVMRealOLE, LLVMRealOEQ};
  switch (function) {
  case FN_ABS: return intrinsic(e, "fabs", x, 1);
  case FN_FLOOR:
  case FN_STAIRS: return intrinsic(e, "floor", x, 1);
  case FN_LAGGED: return x[0];
  case FN_CONSERVED: return LLVMConstNull(LLVMTypeOf(x[0]));
  case FN_BESSEL_J: return bessel_call(e, "jn", x);
  case FN_BESSEL_Y: return bessel_call(e, "yn", x);
  case FN_MIN:
  case FN_MAX: { /* a NaN must come through, to be reported */
    LLVMValueRef wins = LLVMBuildFCmp(e->b, function == FN_MIN ? LLVMRealOLT : LLVMRealOGT, x[0], x[1], "");
    return LLVMBuildSelect(e->b, LLVMBuildOr(e->b, wins, LLVMBuildFCmp(e->b, LLVMRealUNO, x[0], x[0], ""), ""), x[0],
                           x[1], "");
  }
  case FN_LESS:
  case FN_LESS_EQUAL:
  case FN_EQUAL: {
    LLVMValueRef holds = LLVMBuildFCmp(e->b, predicates[function - FN_LESS], x[0], x[1], "");
    return LLVMBuildSelect(e->b, holds, broadcast(e, LLVMConstReal(e->real, 1)), LLVMConstNull(e->vector), "");
  }
  default: return math_call(e, function, x);
  }
}

static LLVMValueRef emit_step(const Emitter *e, const Step *s, const LLVMValueRef *values, LLVMValueRef point) {
  enum { CONSTANTS, IN, OUT, COUNT };
  if (s->kind == STEP_CONSTANT)
    return broadcast(e, load(e, e->real, LLVMGetParam(e->function, CONSTANTS), integer(e, s->arguments[0])));
  if (s->kind == STEP_LOOKUP)
    return emit_lookup(e, element(e, e->real, LLVMGetParam(e->function, CONSTANTS), integer(e, s->arguments[1])),
                       values[s->arguments[0]]);
  if (s->kind == STEP_INPUT || s->kind == STEP_OUTPUT) {
    const bool output = s->kind == STEP_OUTPUT;
    LLVMValueRef offset =
        LLVMBuildNSWAdd(e->b, times(e, LLVMGetParam(e->function, COUNT), s->arguments[output]), point, "");
    LLVMValueRef address = element(e, e->real, LLVMGetParam(e->function, output ? OUT : IN), offset);
    return output ? LLVMBuildStore(e->b, values[s->arguments[0]], address)
                  : LLVMBuildLoad2(e->b, e->vector, address, "");
  }
  LLVMValueRef x[3] = {values[s->arguments[0]], values[s->arguments[1]], values[s->arguments[2]]};
  switch (s->kind) {
  case STEP_ADD: return LLVMBuildFAdd(e->b, x[0], x[1], "");
  case STEP_SUBTRACT: return LLVMBuildFSub(e->b, x[0], x[1], "");
  case STEP_MULTIPLY: return LLVMBuildFMul(e->b, x[0], x[1], "");
  case STEP_DIVIDE: return LLVMBuildFDiv(e->b, x[0], x[1], "");
  case STEP_NEGATE: return LLVMBuildFNeg(e->b, x[0], "");
  case STEP_SQRT: return intrinsic(e, "sqrt", x, 1);
  case STEP_SELECT:
    return LLVMBuildSelect(e->b, LLVMBuildFCmp(e->b, LLVMRealUNE, x[0], LLVMConstNull(e->vector), ""), x[1], x[2], "");
  default: return emit_function(e, (Function)(s->kind - STEP_FUNCTION), x);
  }
}

bool emit_point_kernel(LLVMModuleRef module, const char *name, const Host *host, const Step *steps, int count) {
  LLVMValueRef *values = calloc((size_t)count + 1, sizeof(LLVMValueRef));
  if (!values) return false;
  const Emitter e = begin_function(module, name, host, (const char *const[]){"constants", "in", "out", "count"}, 4);
  const Loop points = begin_loop(&e, "points", integer(&e, 0), LLVMGetLastParam(e.function));
  for (int i = 0; i < count; i++) {
    values[i] = emit_step(&e, &steps[i], values, points.counter);
    if (i % BLOCK_STEPS != BLOCK_STEPS - 1) continue;
    LLVMBasicBlockRef next = new_block(&e, "");
    LLVMBuildBr(e.b, next);
    LLVMPositionBuilderAtEnd(e.b, next);
  }
  end_loop(&e, &points, host->lanes);
  end_function(&e);
  free(values);
  return true;
}

static LLVMValueRef load_whole(const Emitter *e, LLVMValueRef table, LLVMValueRef at) {
  return LLVMBuildFPToSI(e->b, load(e, e->real, table, at), e->index, "");
}

static void emit_row_update(const Emitter *e, int width, LLVMValueRef to, LLVMValueRef factor, LLVMValueRef from) {
  for (int v = 0; v < width / e->host->lanes; v++) {
    LLVMValueRef arguments[3] = {factor, load(e, e->vector, from, integer(e, v)),
                                 load(e, e->vector, to, integer(e, v))};
    LLVMBuildStore(e->b, intrinsic(e, "fmuladd", arguments, 3), element(e, e->vector, to, integer(e, v)));
  }
}

bool emit_block_kernel(LLVMModuleRef module, const char *name, const Host *host, const BlockPlan *plan) {
  enum { TABLE, SCALES, MOMENTS, STENCIL, BLOCK, SIDE, PARAMETERS };
  enum { START, OFFSET, RAISED, FACTOR, STENCIL_FIELDS };
  const Emitter emitter = begin_function(
                    module, name, host, (const char *const[]){"table", "scales", "moments", "stencil", "block", "side"},
                    PARAMETERS),
                *e = &emitter;
  LLVMValueRef p[PARAMETERS], stencil[STENCIL_FIELDS], term[TERM_FIELDS];
  LLVMGetParams(e->function, p);
  for (int i = 0; i < STENCIL_FIELDS; i++) stencil[i] = load(e, e->pointer, p[STENCIL], integer(e, i));
  const Loop terms =
      begin_loop(e, "term", load_whole(e, p[TABLE], p[SIDE]), load_whole(e, p[TABLE], plus(e, p[SIDE], 1)));
  LLVMValueRef row = element(e, e->real, p[TABLE], plus(e, times(e, terms.counter, TERM_FIELDS), TABLE_BOUNDS));
  for (int i = 0; i < TERM_FIELDS; i++)
    term[i] = i == TERM_FACTOR ? load(e, e->real, row, integer(e, i)) : load_whole(e, row, integer(e, i));
  LLVMValueRef scale = LLVMBuildFMul(e->b, term[TERM_FACTOR], load(e, e->real, p[SCALES], term[TERM_WEIGHT]), "scale");
  LLVMValueRef moments =
                   element(e, e->real, load(e, e->pointer, p[MOMENTS], term[TERM_WEIGHT]), term[TERM_MOMENT_OFFSET]),
               block = element(e, e->real, p[BLOCK], term[TERM_BLOCK_OFFSET]);
  LLVMValueRef first = load_index(e, stencil[START], term[TERM_TRIAL_DERIVATIVE]),
               end = load_index(e, stencil[START], plus(e, term[TERM_TRIAL_DERIVATIVE], 1));
  const Loop shifts = begin_loop(
      e, "shift", first,
      LLVMBuildSelect(e->b, LLVMBuildFCmp(e->b, LLVMRealOEQ, scale, LLVMConstNull(e->real), ""), first, end, ""));
  LLVMValueRef factor = broadcast(e, LLVMBuildFMul(e->b, scale, load(e, e->real, stencil[FACTOR], shifts.counter), ""));
  LLVMValueRef raised = element(e, e->small, stencil[RAISED], load_index(e, stencil[OFFSET], shifts.counter));
  const Loop rows = begin_loop(e, "row", integer(e, 0), term[TERM_ROWS]);
  LLVMValueRef to = element(e, e->real, block, times(e, load_index(e, raised, rows.counter), plan->row_stride));
  emit_row_update(e, plan->width, to, factor, element(e, e->real, moments, times(e, rows.counter, plan->width)));
  end_loop(e, &rows, 1);
  end_loop(e, &shifts, 1);
  end_loop(e, &terms, 1);
  end_function(e);
  return true;
}
