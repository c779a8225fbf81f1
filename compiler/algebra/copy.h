/* Moves expressions to a new algebra, so that an old one can be dropped with all that it no longer needs. */
#ifndef RDAC_ALGEBRA_COPY_H
#define RDAC_ALGEBRA_COPY_H

#include "algebra/rewrite.h"

/* The algebra and the memory that a fresh start has put aside. Their expressions can be copied, but not built on. */
typedef struct {
  Algebra *algebra; /* the fresh one, which has taken the old one's place */
  Algebra old;
  Arena *old_memory;
  unsigned stamp;
  Exprs leaves; /* that have been copied */
} FreshStart;

FreshStart algebra_start_afresh(Algebra *a);
Expr *expr_copy(FreshStart *start, Expr *old);

/* One of these ends it. The first needs the old memory to be an arena of its own. */
void algebra_drop_old(FreshStart *start);
void algebra_drop_fresh(FreshStart *start);

#endif
