/* A sum of named operators, expanded from their definitions. The scheme that joins the pieces is in stdlib/. */
#ifndef RDAC_FORMS_OPERATOR_H
#define RDAC_FORMS_OPERATOR_H

#include "forms/space_traits.h"

typedef struct {
  Value eta, mu[2], divergence; /* without items where the script leaves them out */
} PenaltyChoice;

/* What the scheme needs to know of the first unknown's space, and of the others'. */
typedef struct {
  PenaltyChoice choice;
  int order;
  bool fitted; /* rda rather than dg */
  Expr *full, *width;
  int slot; /* of those two, and of the frame of free edges */
  double diameter;
  Family family[RDA_MAX_UNKNOWNS];
} Setting;

enum { NO_OWNER = -1, NO_LEADER = -1 };

/* The terms that share one trace. */
typedef struct {
  Value trace, flux;
  Expr *penalty, *inflow, *energy_weight;
  Expr *stiffness; /* has the sign of the penalty */
  const char *flux_text;
  int owner, owner_sign; /* NO_OWNER, or the unknown whose continuous trace it is, times that sign */
  Expr *weak_penalty;    /* what `penalty` would be if no space held it */
  int leader;            /* NO_LEADER, or the trace that it is the derivative of along the face */
} Trace;

/* Whether the space meets its essential conditions exactly. A flow alone takes data only where it enters. */
static inline bool trace_is_imposed(const Trace *t) { return t->owner != NO_OWNER && !expr_is(t->stiffness, 0); }

/* No space holds a part of a trace, so that is always left to a penalty. */
static inline Expr *trace_partial_penalty(const Trace *t) {
  return t->owner == NO_OWNER ? t->penalty : t->weak_penalty;
}

/* What a definition may have to say to its user, and when. */
typedef enum {
  CAUTION_VARYING, /* its coefficient varies */
  CAUTION_UNHELD,  /* no trace is held on some face, which is an error */
  CAUTION_CURVED,  /* only the first trace is held on a curve, or on the facets of one */
  CAUTION_FACETED, /* the same on facets alone */
  CAUTION_SLIDING, /* only the normal part of a vector is held on a curve */
  CAUTION_KINDS
} Caution;

/* The frame of free edges is a matrix on faces, [[a, b], [b, -a]]. The numbers of a and b are each a constant and the
 * factors of x and y, and are the components of the slot's face values from 1 on. */
enum { FRAME_ENTRIES = 2, FRAME_TERMS = 3 };

typedef struct {
  int count; /* of unknowns */
  Value strong[RDA_MAX_UNKNOWNS];
  Value stabilisers[RDA_MAX_UNKNOWNS]; /* further test functions, for the residuals of the strong form */
  Expr *cell, *inner, *energy;
  LIST(Trace) traces;
  Expr *mass;                  /* the coefficient of u */
  bool has_kernel, has_others; /* terms that do not see gradients; terms that neither do so nor are a mass */
  bool has_other_derivatives;  /* some of those others are not just a matrix times u */
  Value anisotropy;            /* the strong form of those that are */
  Location kernel_at;          /* of a term that says `kernel grad`, if there is one */
  bool needs_smoothness;       /* as it stands, it is wrong where the solution lies outside H1 */
  int power;                   /* the highest of 1/h in a penalty */
  int penalised_power;         /* the same of the traces that no space holds */
  double eta_fitted, eta_full; /* the automatic ones of that term */
  bool is_unstabilised;        /* its spaces are stable by themselves, so a term has lost what is there for others */
  Expr **stiffness;            /* for each term, the factor of its strongest penalty, or NULL */
  int *powers;
  Expr *walls;         /* 1 on the faces that are held by custom, where a script names only others */
  Expr *bulk, *shear;  /* the stiffness against a change of volume, and the one that it may outweigh */
  Value *without_bulk; /* for each term, an operator; without terms unless it has such a stiffness */
  const char *(*cautions)[CAUTION_KINDS]; /* for each term; NULL where it has none */
} Expansion;

int expansion_trace_index(Algebra *a, const Expansion *x, const Value *trace); /* the count if it has none */
int operator_unknown_count(const Value *operator);
/* With `traces_only` the other lines of the definitions are skipped. */
Expansion operator_expand(Evaluator *ev, const Value *operator, const Value * unknowns, const Value *tests,
                          const Setting *setting, bool traces_only);

#endif
