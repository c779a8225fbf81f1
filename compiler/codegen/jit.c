#include "codegen/jit.h"

#include "codegen/emit.h"

#include <dlfcn.h>
#include <llvm-c/Error.h>
#include <llvm-c/LLJIT.h>
#include <llvm-c/Target.h>
#include <llvm-c/TargetMachine.h>
#include <stdlib.h>
#include <string.h>

enum { BUCKETS = 1024 };

typedef void Code(void);

/* In nanoseconds, as measured. */
static const double TO_COMPILE = 1e6, TO_COMPILE_A_STEP = 1.2e4, TO_COMPILE_A_BLOCK = 3e6;
static const double LOST_A_STEP = 0.4, LOST_A_FUNCTION = 12, LOST_AN_ENTRY = 0.05; /* by interpreting, on one point */

struct Kernel {
  Kernel *next;
  Code *code; /* NULL until it is compiled */
  char name[64];
  bool is_block;
  double lost_a_point, budget; /* of the time that may still be lost by interpreting it */
  size_t size;
  int32_t key[]; /* its steps or its plan */
};

struct Jit {
  Listing listing;
  Host host;
  LLVMOrcLLJITRef linker;
  LLVMTargetMachineRef machines[2]; /* quick, optimising */
  Kernel *kernels[BUCKETS];
  int kernel_count;
};

Jit *jit_create(Listing listing) {
  Jit *jit = calloc(1, sizeof *jit);
  if (jit) jit->listing = listing;
  return jit;
}

static void check(Context *c, LLVMErrorRef error) {
  if (!error) return;
  char *message = LLVMGetErrorMessage(error);
  const char *copy = format(c, "%s", message);
  LLVMDisposeErrorMessage(message);
  fail(c, c->here, "LLVM failed: %s", copy);
}

static Host describe_host(const char *features) {
  Host host = strstr(features, "+avx512f") ? (Host){8, 'e', 0}
              : strstr(features, "+avx2")  ? (Host){4, 'd', 0}
                                           : (Host){2, strstr(features, "+sse2") ? 'b' : 'n', 0};
  void *library = dlopen("libmvec.so.1", RTLD_LAZY | RTLD_GLOBAL);
  for (int f = 0; library && f <= FN_POW; f++) {
    char name[32];
    vector_math_name(&host, (Function)f, name);
    if (dlsym(library, name)) host.vector_math |= 1U << f;
  }
  return host;
}

/* LLVM starts with the first kernel, so that checking a script does not pay for it. */
static void start(Jit *jit, Context *c) {
  if (LLVMInitializeNativeTarget() || LLVMInitializeNativeAsmPrinter())
    fail(c, c->here, "LLVM does not support this processor");
  check(c, LLVMOrcCreateLLJIT(&jit->linker, NULL));
  const char *triple = LLVMOrcLLJITGetTripleString(jit->linker);
  char *cpu = LLVMGetHostCPUName(), *features = LLVMGetHostCPUFeatures();
  LLVMTargetRef target;
  LLVMGetTargetFromTriple(triple, &target, NULL);
  for (int level = 0; level < 2; level++)
    jit->machines[level] =
        LLVMCreateTargetMachine(target, triple, cpu, features, level ? LLVMCodeGenLevelLess : LLVMCodeGenLevelNone,
                                LLVMRelocPIC, LLVMCodeModelSmall);
  jit->host = describe_host(features);
  LLVMDisposeMessage(cpu);
  LLVMDisposeMessage(features);
}

static LLVMMemoryBufferRef translate(const Jit *jit, const Kernel *k, Listing listing) {
  const char *name = k->name;
  LLVMContextRef context = LLVMContextCreate();
  LLVMModuleRef module = LLVMModuleCreateWithNameInContext(name, context);
  LLVMSetTarget(module, LLVMOrcLLJITGetTripleString(jit->linker));
  LLVMSetDataLayout(module, LLVMOrcLLJITGetDataLayoutStr(jit->linker));
  const bool emitted =
      k->is_block ? emit_block_kernel(module, name, &jit->host, (const BlockPlan *)k->key)
                  : emit_point_kernel(module, name, &jit->host, (const Step *)k->key, (int)(k->size / sizeof(Step)));
  LLVMMemoryBufferRef result = NULL;
  char *text = NULL;
  if (emitted && listing == LISTING_IR) {
    text = LLVMPrintModuleToString(module);
    result = LLVMCreateMemoryBufferWithMemoryRangeCopy(text, strlen(text), name);
  } else if (emitted) {
    /* Point kernels take a hundredth of a run either way, and compile in half the time without optimising. */
    LLVMTargetMachineRef machine = jit->machines[k->is_block];
    LLVMTargetMachineEmitToMemoryBuffer(
        machine, module, listing == LISTING_ASSEMBLY ? LLVMAssemblyFile : LLVMObjectFile, &text, &result);
  }
  LLVMDisposeMessage(text);
  LLVMDisposeModule(module);
  LLVMContextDispose(context);
  return result;
}

void jit_compile(Jit *jit, Context *c, Kernel *k) {
  if (!jit->linker) start(jit, c);
  LLVMMemoryBufferRef result = translate(jit, k, jit->listing);
  if (!result) fail(c, c->here, "LLVM could not compile a kernel");
  if (jit->listing != LISTING_NONE) {
    printf("%.*s\n", (int)LLVMGetBufferSize(result), LLVMGetBufferStart(result));
    LLVMDisposeMemoryBuffer(result);
    return;
  }
  check(c, LLVMOrcLLJITAddObjectFile(jit->linker, LLVMOrcLLJITGetMainJITDylib(jit->linker), result));
  LLVMOrcExecutorAddress address;
  check(c, LLVMOrcLLJITLookup(jit->linker, &address, k->name));
  memcpy(&k->code, &address, sizeof k->code);
}

/* A listing shows the kernel of a block for each use. */
static Kernel *find_or_add(Jit *jit, Context *c, const char *label, const Kernel *like, const void *key) {
  uint64_t hash = 0;
  for (size_t i = 0; i < like->size / sizeof(int32_t); i++) hash = hash_mix(hash, (uint64_t)((const int32_t *)key)[i]);
  Kernel **bucket = &jit->kernels[hash % BUCKETS];
  for (Kernel *k = *bucket; k && !(like->is_block && jit->listing != LISTING_NONE); k = k->next)
    if (k->is_block == like->is_block && k->size == like->size && memcmp(k->key, key, k->size) == 0) return k;

  Kernel *k = malloc(sizeof *k + like->size);
  if (!k) fail_for_memory(c);
  *k = *like;
  k->next = *bucket;
  *bucket = k;
  memcpy(k->key, key, k->size);
  snprintf(k->name, sizeof k->name, "%.40s_%d", label, ++jit->kernel_count);
  if (jit->listing != LISTING_NONE) jit_compile(jit, c, k);
  return k;
}

Kernel *jit_point_kernel(Jit *jit, Context *c, const char *label, const Tape *tape) {
  const int count = tape->steps.count;
  Kernel like = {.budget = count > MAX_INTERPRETED_STEPS ? -1 : TO_COMPILE + TO_COMPILE_A_STEP * count,
                 .size = (size_t)count * sizeof(Step)};
  for (const Step *step = tape->steps.items; step < tape->steps.items + count; step++)
    like.lost_a_point += step->kind >= STEP_FUNCTION ? LOST_A_FUNCTION : LOST_A_STEP;
  return find_or_add(jit, c, label, &like, tape->steps.items);
}

Kernel *jit_block_kernel(Jit *jit, Context *c, const char *label, const BlockPlan *plan) {
  return find_or_add(jit, c, label, &(Kernel){.is_block = true, .budget = TO_COMPILE_A_BLOCK, .size = sizeof *plan},
                     plan);
}

bool kernel_count_points(Kernel *k, double points) { return !k->code && (k->budget -= k->lost_a_point * points) < 0; }
bool kernel_count_entries(Kernel *k, double entries) { return !k->code && (k->budget -= LOST_AN_ENTRY * entries) < 0; }

RdaPointKernel *kernel_for_points(const Kernel *k) { return k->code ? (RdaPointKernel *)k->code : interpret_points; }
RdaBlockKernel *kernel_for_blocks(const Kernel *k) { return k->code ? (RdaBlockKernel *)k->code : interpret_block; }

int jit_kernel_count(const Jit *jit) { return jit->kernel_count; }

void jit_free(Jit *jit) {
  if (!jit) return;
  for (int i = 0; i < BUCKETS; i++)
    for (Kernel *k = jit->kernels[i], *next; k; k = next) {
      next = k->next;
      free(k);
    }
  for (int level = 0; level < 2 && jit->machines[level]; level++) LLVMDisposeTargetMachine(jit->machines[level]);
  if (jit->linker) LLVMConsumeError(LLVMOrcDisposeLLJIT(jit->linker));
  free(jit);
}
