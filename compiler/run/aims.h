/* The numbers that an `adapt` is after, from pass to pass. */
#ifndef RDAC_RUN_AIMS_H
#define RDAC_RUN_AIMS_H

#include "adapt/track.h"
#include "results/row.h"
#include "run/pass.h"

typedef enum { AIM_REPORTED, AIM_EIGENVALUE, AIM_FIELD } AimKind;

typedef struct {
  AimKind kind;
  const char *name;  /* of the report or the unknown */
  const char *title; /* for a message */
  int item;          /* of the report, or the mode */
  int search;        /* of an eigenvalue: which `eigen` of the pass has found it */
  bool has_company;  /* it is one of several, whose largest it may be zero against */
  Track track;
  Sample kept;             /* of the pass that is to be the result */
  const double *errors;    /* in each cell, if the last pass had it; else NULL */
  const double *competing; /* NULL, or what each cell may hide from it */
} Aim;

typedef struct {
  Arena *memory; /* owns them */
  double tolerance;
  LIST(Aim) all;
  TextMap places;
} Aims;

void aims_take_pass(Aims *aims, const Pass *pass, const Readings *goals, const Row *row);
void aims_keep_last(Aims *aims);
const Aim *aims_find(const Aims *aims, Context *c, const Aim *like); /* NULL, or the same number among these */

double distance_of_fields(Model *m, Model *other, const Unknown *u); /* in L2 */

static inline bool aim_is_open(const Aim *aim) { return aim->errors && aim->track.verdict == TRACK_OPEN; }
const Aim *aims_worst(const Aims *aims); /* of the open ones; NULL if there is none */
double aims_error(const Aims *aims);     /* the largest relative bar, or a guess; but not of those that have no limit */
bool aims_have_bars(const Aims *aims);

bool is_finest_cell(const Model *m, int cell); /* a smaller one would lose the digits of its coordinates */

/* Gives each cell its share in the errors of the open ones, those weighed by how far they have to go. */
void aims_weigh_cells(const Aims *aims, int cell_count, double *weights);

/* verdicts.c. What is said when an `adapt` ends: the bars, and why any number has missed the tolerance. `obstacle` is
 * NULL, or what has ended the passes while some aims were open. The pass is the one that was kept. */
void give_verdicts(const Aims *aims, const Pass *pass, const char *obstacle, Location at, Row *row);
void put_bars(const Aims *aims, const Pass *pass, Row *row); /* the bars alone */

#endif
