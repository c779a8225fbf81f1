/* Finds tables in time that change too fast for the steps. */
#ifndef RDAC_MODEL_PULSES_H
#define RDAC_MODEL_PULSES_H
#include "model/interfaces.h"

void warn_of_lost_pulses(Model *m, const Form *form, StepsAhead steps);

#endif
