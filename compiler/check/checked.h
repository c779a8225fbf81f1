/* A checked statement: what is to be done, with every name looked up and every shape known to fit. It lives in the
 * context's present memory, which lasts at least until the next statement is checked. */
#ifndef RDAC_CHECK_CHECKED_H
#define RDAC_CHECK_CHECKED_H

#include "problem/output.h"
#include "problem/steps.h"

/* A place in a list of statements. */
typedef struct {
  const Tree *statement; /* NULL at the end */
  const Tree *setting;   /* NULL, or how far a statement with several has come */
} Cursor;

/* A name has been given a value that must be measured now. Until a run fills in the answer, that is pending. */
typedef struct {
  Expr *question, **answer;
} Blank;

typedef enum { CELLS_SIMPLEX, CELLS_BOX, CELLS_POLYGON } CellShape;

typedef struct {
  RdaGeometry geometry;
  CellShape shape;
  bool is_grid; /* of the geometry's box */
  int counts[3];
  double scale;
  bool needs_simplices;
  int large_cells[2]; /* in 2D and 3D: past these the spaces have a lower order... */
  int order_if_large; /* ...and the curved cells this one */
  double tolerance;   /* 0, or that which `adapt` will refine it to */
  Location at;
} Domain;

static inline const char *simplices_reason(const Domain *d) {
  return d->tolerance > 0 ? "'adapt' needs" : "an equation without face terms needs a continuous space on";
}

typedef struct {
  const Unknown *unknown;
  Value value;
  bool is_rate; /* it is given to dt of the unknown */
} Assignment;

/* Numbers, which may hold integrals and the time. */
typedef struct {
  const char *name;
  Value value;
} Reading;

typedef LIST(Reading) Readings;

typedef struct {
  Expr *condition;
  Expr *foreseen;     /* a constant if the condition is known without a run */
  Expr *left, *right; /* NULL unless it is a comparison */
  Location at;
} Claim;

typedef struct {
  Equation equation;
  ModeRequest request;
  int *slots; /* for the modes: [unknown][mode] */

} ModeSearch;

/* Two sides that are to be joined. */
typedef struct {
  Expr *sides[2]; /* 1 on their faces; NULL for all that the mesh file declares */
  Complex phase;
} Periodicity;

typedef struct {
  Destination file;
  Fields fields;
} Film;

enum { DEFAULT_FRAMES = 100 };

/* The `record` and `write` statements that follow an `evolve` are carried out during it. */
typedef struct {
  Equation equation;
  Schedule schedule;
  LIST(Assignment) starts;
  Snapshots snapshots; /* are due once those are set */
  LIST(Readings) records;
  LIST(Film) films;
  int every;  /* steps make a frame; 0 for frames at about even times */
  Expr *stop; /* NULL, or the condition that ends it */
} Evolution;

typedef struct {
  Fields *frames;
  int count;
  bool are_modes;
} Frames;

/* The errors against `exact`, which are measured when the script ends. */
typedef struct {
  LIST(const char *) names; /* of the unknowns that have one */
  Exprs integrands; /* over the cells: for each, the squares of its error and of the exact solution; then the energy */
  bool has_energy;
  Form energy;     /* of the last solve's error, squared */
  int traced_slot; /* the first unknown of the energy, or NO_SLOT */
} Accuracy;

typedef struct {
  double tolerance;
  int most_cells;
  Cursor body;
  const Tree *tail;      /* NULL, or the statements at its end that only use its results */
  bool has_early_output; /* before those */
} AdaptRequest;

typedef enum {
  CHECKED_DECLARATION, /* there is nothing to do but fill its blanks */
  CHECKED_PARAMETER,
  CHECKED_IMPORT,
  CHECKED_LOOP,
  CHECKED_ADAPT,
  CHECKED_DOMAIN,
  CHECKED_PERIODIC,
  CHECKED_SET,
  CHECKED_SET_TIME,
  CHECKED_SOLVE,
  CHECKED_EIGEN,
  CHECKED_EVOLVE,
  CHECKED_REPORT,
  CHECKED_ERROR,
  CHECKED_RECORD,
  CHECKED_ASSERT,
  CHECKED_ACCURACY,
  /* These have a file. */
  CHECKED_WRITE_FIELDS,
  CHECKED_WRITE_FRAMES,
  CHECKED_WRITE_SYSTEM,
  CHECKED_WRITE_TABLE,
  CHECKED_WRITE_HISTORY,
  CHECKED_PROFILE,
  CHECKED_PLOT_SWEEP,
  CHECKED_PLOT_HISTORY,
  CHECKED_PLOT
} CheckedKind;

typedef struct {
  CheckedKind kind;
  Location at;
  LIST(Blank) blanks;
  Destination file;
  union {
    Parameter parameter;
    Cursor imported;
    AdaptRequest adapt;
    Domain domain;
    Periodicity periodicity;
    Assignment assignment;
    double time;
    Equation equation;
    ModeSearch search;
    Evolution evolution;
    Readings readings;
    Claim claim;
    Accuracy accuracy;
    Fields fields;
    Frames frames;
    SystemPart system_part;
    Picture picture;
    Profile profile;
    Curves curves;
  };
} Checked;

#endif
