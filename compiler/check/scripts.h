/* The script files of one invocation, each read and parsed once. Their context owns the texts and the trees. */
#ifndef RDAC_SCRIPTS_H
#define RDAC_SCRIPTS_H

#include "base/context.h"

#include <sys/stat.h>

typedef struct Tree Tree;

typedef struct {
  const Source *source;
  const Tree *statements;
  struct stat file;
} Script;

typedef struct {
  Context *context;
  const Script *main;
  LIST(const Script *) standard, loaded;
} Scripts;

/* Errors go to `asker`, which may be another context than the scripts' own. */
const Script *scripts_load(Scripts *scripts, Context *asker, const char *path, bool library, Location at);
Script *scripts_parse(Scripts *scripts, Context *asker, Source source); /* takes over its text, which is from malloc */
void scripts_load_library(Scripts *scripts, const char *folder);

static inline bool same_file(const struct stat *x, const struct stat *y) {
  return x->st_dev == y->st_dev && x->st_ino == y->st_ino;
}

#endif
