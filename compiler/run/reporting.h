/* Measures what a script asks for, and puts it in the row while it holds the results. */
#ifndef RDAC_RUN_REPORTING_H
#define RDAC_RUN_REPORTING_H

#include "check/check.h"
#include "model/model.h"
#include "results/console.h"
#include "results/row.h"

void report(Model *m, const Readings *readings, Arena *owner, NumberSet *set, Console *console);
void note_loops(Checker *k, Row *row); /* that the next records are taken in */
void record(Model *m, const Readings *readings, Row *row, Console *console);

bool claim_holds(Model *m, const Claim *claim);
void assert_claim(Model *m, const Claim *claim);

/* Returns the relative L2 error; infinite if it is unknown. */
double measure_accuracy(Model *m, const Accuracy *accuracy, Row *row, Console *console);

#endif
