/* Forms: an integrand for each measure, linear in the test functions; and their terms one by one. */
#ifndef RDAC_FORMS_FORM_H
#define RDAC_FORMS_FORM_H

#include "algebra/rewrite.h"

typedef struct {
  Expr *parts[RDA_MEASURES]; /* everything in them has a side */
} Form;

Form form_zero(Algebra *a);
/* Checks that the integrand makes sense on the measure, and settles its sides. It drops any sheets. */
Expr *integrand_on(Algebra *a, RdaMeasure measure, Expr *e);
void form_add(Algebra *a, Form *form, RdaMeasure measure, Expr *e);
/* Where the faces are cut, each side has the outer terms in the place of the inner ones. */
void form_add_faces(Algebra *a, Form *form, Expr *cut, Expr *inner, Expr *outer);
Form form_of(Algebra *a, Expr *sum_of_integrals, const char *test_names); /* checks linearity */
Form form_sum(Algebra *a, const Form *x, double factor, const Form *y);   /* x + factor y */
Form form_without(Algebra *a, const Form *form, const Selection *s);
Form form_scale(Algebra *a, Expr *factor, const Form *form);
unsigned form_uses(const Form *form);
double form_degree_in(Algebra *a, const Form *form, const Selection *s);

static const Selection LAMBDA = {USES(LEAF_VARIABLE), 1, {VARIABLE_LAMBDA}};
static inline Expr *without_lambda(Algebra *a, Expr *e) { return expr_without(a, e, &LAMBDA); }
Expr *lambda_coefficient(Algebra *a, Expr *e, int power); /* of a polynomial in it */
Form form_with_lambda(Algebra *a, const Form *form, Expr *lambda);

/* weight times a derivative of a test function times one of an unknown */
typedef struct {
  Leaf test, trial;
  Expr *weight;
  bool is_conjugate; /* it takes the conjugate of the unknown. Neither leaf has an aspect */
} Product;

typedef LIST(Product) Products;

typedef struct {
  Products parts[RDA_MEASURES];
  bool symmetric, hermitian;
  unsigned uses; /* of the weights */
} Jacobian;

/* The derivative with respect to the unknowns, which for a linear equation is its bilinear form. */
Jacobian form_jacobian(Algebra *a, const Form *form, const Selection *unknowns);
Jacobian jacobian_adjoint(Algebra *a, const Jacobian *j);

#endif
