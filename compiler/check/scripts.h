/* The scripts and data files of one invocation, each read once. Their context owns what is made of them. */
#ifndef RDAC_CHECK_SCRIPTS_H
#define RDAC_CHECK_SCRIPTS_H

#include "api/runtime.h"
#include "base/context.h"
#include "base/files.h"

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

#endif
