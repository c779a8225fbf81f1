/* A discretisation: one mesh, and the spaces and values that it gives to the slots of the symbols.
 *
 * Nothing that has been checked points into a model, and a model keeps no expression. So it can be dropped and made
 * again on another mesh, where all fields start from zero. It borrows the mesh and what the lowerer points to. */
#ifndef RDAC_MODEL_MODEL_H
#define RDAC_MODEL_MODEL_H

#include "codegen/lower.h"
#include "model/ranks.h"

/* The hidden slots that a field may have. A potential may be solved for in any of three spaces. */
typedef enum {
  HIDDEN_VECTOR,
  HIDDEN_SHARED_POTENTIAL,
  HIDDEN_OWN_POTENTIAL,
  HIDDEN_HIGHER_POTENTIAL,
  HIDDEN_TRACE,
  HIDDEN_RATE,
  HIDDEN_DILATION,
  HIDDEN_KINDS
} Hidden;

/* A field on the mesh of another model, which owns it. */
typedef struct {
  const RdaField *field;
  const struct Model *owner;
} LentField;

/* What one slot holds. */
typedef struct {
  RdaField *field;     /* NULL until model_field needs it */
  LentField inherited; /* if it has a field, that is the value until model_field is asked */
  const double *cell_values, *face_values;
  double *indicator;      /* NULL until model_indicator needs it */
  double *further_values; /* NULL, or the further components of the face values, one after another */

  RdaSpace *space;
  const double *whole, *walls; /* what the space was built from */
  Arena *space_memory;         /* owns those three */

  int hidden[HIDDEN_KINDS]; /* slots, or NO_SLOT */
  int potential;            /* NO_SLOT, or the slot of p while the field is its hidden vector plus grad(p) */
  bool has_dilation;        /* its divergence is better known from that hidden slot than from the field */
} Store;

/* The last linear system, for as long as a script may ask to write it. */
typedef struct {
  const RdaMatrix *matrix;
  const double *load, *solution;
  int64_t size;
  bool is_complex;
} LastSystem;

typedef struct Model {
  Context *context;
  Algebra *algebra;
  Symbols *symbols;
  Lowerer lowerer;
  Ranks *ranks;

  Arena *memory;        /* ends with the model */
  Arena *system_memory; /* ends when the next solve starts */
  Arena *scratch;       /* ends with the statement */

  const RdaMesh *mesh;
  RdaMeshInfo info;
  const struct CellBoxes *cell_boxes; /* NULL until smoothness.c needs them */
  LIST(Store *) stores;
  LIST(int) temporaries; /* slots that end with the statement */
  double variables[VARIABLE_COUNT];
  LIST(Complex) stated_phases; /* of each pair of joined sides, in the order of their groups */
  RdaPhases phases;            /* what those come to along each period */
  int phase_slot;              /* 0 until they need one */
  const RdaPiece *pieces;      /* in which to integrate some cells and faces, until the statement ends */
  int piece_count;
  double tolerance;  /* 0, or in `adapt` the relative error that it may come down to */
  double data_error; /* the largest that quadrature is likely to have left in any data, relative */
  LastSystem last_system;
  int64_t last_size;            /* of the unknown that was last set or examined */
  const char *last_transferred; /* NULL, or the name of the inherited field that a kernel has last read */
} Model;

/* Without a mesh it can only give numbers that need none. */
Model *model_create(const RdaMesh *mesh, Symbols *symbols, Lowerer lowerer, Ranks *ranks);

void model_drop(Model *m);
void model_end_statement(Model *m);
void model_forget_freed_slots(Model *m); /* must follow at once when the symbols have freed any */

static inline void model_must(const Model *m, bool ok, RdaError *error) { ranks_must(m->ranks, m->context, ok, error); }
static inline Stage model_enter(const Model *m, Stage stage) { return clock_enter(m->lowerer.clock, stage); }

int model_locate(const Model *m, const double point[3]); /* its cell; fails if there is none */

Store *model_store(Model *m, int slot);
RdaField *model_field(Model *m, int slot);   /* every rank must ask for it */
double *model_indicator(Model *m, int slot); /* of an unknown's error, in each cell */
void model_take_snapshots(Model *m);         /* model_field does so too */
static inline const RdaSpace *model_space(Model *m, const Unknown *u) { return model_store(m, u->space_slot)->space; }
int64_t model_size(Model *m, const Unknown *u); /* its values at all DOFs, with a complex one as one */

int model_hidden_slot(Model *m, int owner, Hidden kind, int order); /* the same one each time */
void model_forget_parts(Model *m, int slot); /* when its field changes without them: a potential, or a dilation */
void model_copy_dilation(Model *m, int from, int to); /* between their owners, if it has one */
void model_drop_hidden(Model *m, int owner, Hidden kind);
void model_make_field_in(Model *m, int slot, const RdaSpace *space); /* which must outlive the slot */
int model_temporary_like(Model *m, const Unknown *u, const char *role);
int model_temporary_values(Model *m, const double *cell_values, const double *face_values); /* borrows them */

/* With each field that has a potential written as w + grad(p), so that the curl of a large gradient is not round-off
 * but zero. Each dilation takes the place of its field's divergence. */
Expr *model_in_parts(Model *m, Expr *e);
Expr *model_with_rates(Model *m, Expr *e); /* with the stored rate, or zero, for each dt of a field */
int model_rate_slot(Model *m, int slot);
void model_drop_rate(Model *m, int slot);           /* with those of its parts */
Expr *model_as_traced(Model *m, Expr *e, int slot); /* with w + grad(trace) for that field, if it has a potential */

#endif
