/* The scripts and data files of one invocation, each read once. Their context owns what is made of them. */
#ifndef RDAC_SCRIPTS_H
#define RDAC_SCRIPTS_H

#include "base/context.h"
#include "rda.h"

#include <sys/stat.h>

typedef struct Tree Tree;

typedef struct {
  const Source *source;
  const Tree *statements;
  struct stat file;
} Script;

/* A table or a field, as it was chosen from one version of a file. */
typedef struct {
  struct stat file;
  const char *choice;
  RdaTable *table;
  RdaStored *stored;
} DataFile;

typedef struct {
  Context *context;
  const Script *main;
  LIST(const Script *) standard, loaded;
  LIST(DataFile *) data;
  FILE *input_log; /* NULL, or it gets the path of each file that a script asks for, with a zero after it */
} Scripts;

/* Errors go to `asker`, which may be another context than the scripts' own. */
const Script *scripts_load(Scripts *scripts, Context *asker, const char *path, bool library, Location at);
Script *scripts_parse(Scripts *scripts, Context *asker, Source source); /* takes over its text, which is from malloc */
void scripts_load_library(Scripts *scripts, const char *folder);

static inline bool same_file(const struct stat *x, const struct stat *y) {
  return x->st_dev == y->st_dev && x->st_ino == y->st_ino;
}

static inline bool same_version(const struct stat *x, const struct stat *y) {
  return same_file(x, y) && x->st_size == y->st_size && x->st_mtim.tv_sec == y->st_mtim.tv_sec &&
         x->st_mtim.tv_nsec == y->st_mtim.tv_nsec;
}

#endif
