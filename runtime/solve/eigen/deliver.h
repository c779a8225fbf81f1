/* Turns the chosen Ritz pairs into modes. */
#ifndef RDA_SOLVE_EIGEN_DELIVER_H
#define RDA_SOLVE_EIGEN_DELIVER_H

#include "solve/eigen/arnoldi.h"

typedef struct {
  double distance; /* from the target */
  double value, imaginary;
  int index; /* of the pair */
} Choice;

/* The first `modes->count` of the choices, which it sorts anew. */
bool deliver_modes(const Arnoldi *a, const Pairs *pairs, Choice *choices, RdaModes *modes, RdaError *error);

#endif
