/* A rank that failed alone would leave the others waiting, so they agree on every step that can fail. */
#include "model/ranks.h"

void ranks_must(Ranks *ranks, Context *c, bool ok, RdaError *error) {
  if (rda_cluster_agree(ranks->cluster, ok, error)) return;
  ranks->all_failed = true;
  fail(c, c->here, "%s", error->message);
}
