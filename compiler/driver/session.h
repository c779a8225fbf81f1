/* One invocation of rdac: what lasts from one run of a sweep to the next. Its context owns all of it. */
#ifndef RDAC_SESSION_H
#define RDAC_SESSION_H

#include "codegen/jit.h"
#include "driver/options.h"
#include "driver/progress.h"
#include "driver/table.h"
#include "tree.h"

#include <sys/stat.h>

typedef struct {
  const Source *source;
  const Tree *statements;
  struct stat file;
} Script;

typedef struct {
  const char *name, *text;
  const Tree *values; /* NULL until a parameter that is a number needs them */
  bool used;
} Override;

typedef struct {
  Context context;
  Options options;
  const char *library, *mesher, *module; /* where the installed parts are */
  const Script *main;
  LIST(const Script *) scripts, standard;
  LIST(Override) overrides;
  LIST(const char *) warned;
  Jit *jit;
  RdaCluster *cluster;
  bool distributed, speaks; /* of the ranks, only the first speaks */
  Table table;
  Progress progress;
} Session;

void session_locate_parts(Session *s);
void session_load_library(Session *s);
/* Reads and parses a file, once. Errors go to `c`. */
const Script *session_load(Session *s, Context *c, const char *path, bool library, Location at);
Script *session_parse(Session *s, Context *c, Source source); /* takes over its text, which is from malloc */
const Tree *session_parse_values(Session *s, Context *c, const Override *override);
void session_print(Session *s, Context *c); /* its diagnostics so far, each warning once a session */

/* Runs, checks or dumps the script for each combination of its parameters. False after an error. */
bool sweep_run(Session *s);

#endif
