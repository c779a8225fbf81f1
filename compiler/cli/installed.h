/* Where the installed parts of rdac are. The context owns the paths. */
#ifndef RDAC_CLI_INSTALLED_H
#define RDAC_CLI_INSTALLED_H

#include "base/context.h"

typedef struct {
  const char *library, *mesher, *module, *manual, *examples;
} Installed;

Installed find_installed_parts(Context *c);

#endif
