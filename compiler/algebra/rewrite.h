/* Substitution and search in the expression graph. */
#ifndef RDAC_ALGEBRA_REWRITE_H
#define RDAC_ALGEBRA_REWRITE_H

#include "algebra/derive.h"

/* To carry more, make this the first member of a larger struct. */
typedef struct Rewriter {
  Algebra *algebra;
  unsigned uses;                                    /* nodes that have none of these stay as they are */
  Expr *(*replace)(struct Rewriter *self, Expr *e); /* NULL: rewrite its operands */
  MemoSlot slot;
  unsigned stamp;
} Rewriter;

Expr *rewrite(Rewriter *r, Expr *e); /* one rewriter may be given many expressions */

Expr *expr_replace(Algebra *a, Expr *e, const Expr *leaf, Expr *replacement);
Expr *expr_without(Algebra *a, Expr *e, const Selection *s); /* with those leaves zero */
/* With the field replaced by other expressions, one a component, and its derivatives by theirs. */
Expr *expr_substitute(Algebra *a, Expr *e, LeafKind kind, int field, Expr *const *components);

typedef enum {
  VIEW_PLAIN,        /* from the cell at hand, with data taken just where the point is */
  VIEW_HERE,         /* the limit from inside the cell at hand */
  VIEW_THERE,        /* the limit from its neighbour, with the same normal */
  VIEW_THERE_TURNED, /* the same, with the neighbour's own normal */
} View;

Expr *expr_view(Algebra *a, Expr *e, View view);                    /* gives a side to all that has none */
Expr *expr_set_side(Algebra *a, Expr *e, unsigned uses, Side side); /* of the leaves that have one of `uses` */
Expr *expr_from_neighbour(Algebra *a, Expr *e); /* what has the side at hand takes the other, and the normal turns */
Expr *expr_across(Algebra *a, Expr *e);         /* the same with both sides, which change places */

bool expr_reads(Algebra *a, Expr *e, int field); /* or its rate */

typedef LIST(Expr *) Exprs;

/* Appends, once each, the outermost nodes that have one of `uses` and pass the test. NULL takes the leaves. */
void expr_find(Algebra *a, Expr *e, unsigned uses, bool (*test)(const Expr *e), Exprs *found);

#endif
