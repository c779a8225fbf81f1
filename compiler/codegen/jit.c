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

typedef struct Kernel {
  struct Kernel *next;
  Code *code;
  bool is_block;
  size_t size;
  char key[];
} Kernel;

struct Jit {
  Listing listing;
  Host host;
  LLVMOrcLLJITRef linker;
  LLVMTargetMachineRef machines[2]; /* quick, optimising */
  Kernel *kernels[BUCKETS];
  int kernel_count;
};

typedef struct {
  const char *label;
  const Tape *tape;
  const BlockPlan *plan;
  const void *key;
  size_t size;
} Job;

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

static LLVMMemoryBufferRef translate(const Jit *jit, const Job *job, const char *name, Listing listing) {
  LLVMContextRef context = LLVMContextCreate();
  LLVMModuleRef module = LLVMModuleCreateWithNameInContext(name, context);
  LLVMSetTarget(module, LLVMOrcLLJITGetTripleString(jit->linker));
  LLVMSetDataLayout(module, LLVMOrcLLJITGetDataLayoutStr(jit->linker));
  const bool emitted =
      job->plan ? emit_block_kernel(module, name, &jit->host, job->plan)
                : emit_point_kernel(module, name, &jit->host, job->tape->steps.items, job->tape->steps.count);
  LLVMMemoryBufferRef result = NULL;
  char *text = NULL;
  if (emitted && listing == LISTING_IR) {
    text = LLVMPrintModuleToString(module);
    result = LLVMCreateMemoryBufferWithMemoryRangeCopy(text, strlen(text), name);
  } else if (emitted) {
    /* Point kernels take a hundredth of a run either way, and compile in half the time without optimising. */
    LLVMTargetMachineRef machine = jit->machines[job->plan != NULL];
    LLVMTargetMachineEmitToMemoryBuffer(
        machine, module, listing == LISTING_ASSEMBLY ? LLVMAssemblyFile : LLVMObjectFile, &text, &result);
  }
  LLVMDisposeMessage(text);
  LLVMDisposeModule(module);
  LLVMContextDispose(context);
  return result;
}

static Code *compile(Jit *jit, Context *c, const Job *job) {
  if (!jit->linker) start(jit, c);
  const char *name = format(c, "%s_%d", job->label, ++jit->kernel_count);
  LLVMMemoryBufferRef result = translate(jit, job, name, jit->listing);
  if (!result) fail(c, c->here, "LLVM could not compile a kernel");
  if (jit->listing != LISTING_NONE) {
    printf("%.*s\n", (int)LLVMGetBufferSize(result), LLVMGetBufferStart(result));
    LLVMDisposeMemoryBuffer(result);
    return NULL;
  }
  check(c, LLVMOrcLLJITAddObjectFile(jit->linker, LLVMOrcLLJITGetMainJITDylib(jit->linker), result));
  LLVMOrcExecutorAddress address;
  check(c, LLVMOrcLLJITLookup(jit->linker, &address, name));
  Code *code;
  memcpy(&code, &address, sizeof code);
  return code;
}

static Code *find_or_compile(Jit *jit, Context *c, const Job *job) {
  uint64_t hash = 0;
  for (size_t i = 0; i < job->size / sizeof(int32_t); i++)
    hash = hash_mix(hash, (uint64_t)((const int32_t *)job->key)[i]);
  Kernel **bucket = &jit->kernels[hash % BUCKETS];
  for (const Kernel *k = *bucket; k; k = k->next)
    if (k->is_block == (job->plan != NULL) && k->size == job->size && memcmp(k->key, job->key, job->size) == 0)
      return k->code;
  Code *code = compile(jit, c, job);
  Kernel *kernel = malloc(sizeof *kernel + job->size);
  if (!kernel) return code;
  *kernel = (Kernel){*bucket, code, job->plan != NULL, job->size};
  memcpy(kernel->key, job->key, job->size);
  *bucket = kernel;
  return code;
}

RdaPointKernel *jit_point_kernel(Jit *jit, Context *c, const char *label, const Tape *tape) {
  return (RdaPointKernel *)find_or_compile(
      jit, c, &(Job){label, tape, NULL, tape->steps.items, (size_t)tape->steps.count * sizeof(Step)});
}

RdaBlockKernel *jit_block_kernel(Jit *jit, Context *c, const char *label, const BlockPlan *plan) {
  if (jit->listing != LISTING_NONE)
    return (RdaBlockKernel *)compile(jit, c, &(Job){.label = label, .plan = plan}); /* for each use */
  return (RdaBlockKernel *)find_or_compile(jit, c, &(Job){label, NULL, plan, plan, sizeof *plan});
}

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
