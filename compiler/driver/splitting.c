#include "driver/splitting.h"

#include "algebra/probe.h"

#include <math.h>

/* Against the lowest eigenvalue or the least other mass. Each correction gains this factor, and round-off loses it. */
static const double FAINT_MASS = 1e-4;
static const double FAINTEST_MASS = 1e-9; /* against the largest, whose round-off it must outweigh */
/* Eigenvalues need a stronger gauge: without one, a gradient that w and p cancel has round-off for both its stiffness
 * and its mass, and any eigenvalue. */
static const double EIGEN_GAUGE = 100;
enum { SMALL_SOLID = 10000 }; /* cells */

static void release_space(void *space) { rda_space_free(space); }

static Unknown *hidden_unknown(Run *run, const Unknown *u, const char *role, int rank, RdaSpaceOptions options) {
  Unknown *part = NEW(&run->context, Unknown, 1);
  *part = (Unknown){.name = format(&run->context, "%s_%s", u->name, role),
                    .at = u->at,
                    .rank = rank,
                    .components = rank ? u->components : 1,
                    .options = options,
                    .full = u->full,
                    .whole_array = u->whole_array,
                    .width_array = u->width_array,
                    .is_hidden = true};
  return part;
}

static Unknown *vector_part(Run *run, Unknown *u) {
  if (!u->vector_part) {
    u->vector_part = hidden_unknown(run, u, "vector", 1, u->options);
    u->vector_part->field = add_field_like(run, u->vector_part->name, u);
  }
  u->vector_part->space = u->space;
  return u->vector_part;
}

/* Whole cells hold gradients far better than fitted ones, and what w holds better than p would be a false mode. The few
 * at a corner are too few for that. */
static const double *whole_cells_of_potential(Run *run, const Unknown *u) {
  const RdaSpaceInfo info = rda_space_info(u->space);
  if (run->statement->kind != TREE_EIGEN || !(u->full.items || info.unfitted_count)) return info.whole;
  double *all = NEW(&run->context, double, run->info.cell_count);
  for (int c = 0; c < run->info.cell_count; c++) all[c] = 1;
  return all;
}

/* One order more than u has makes the gradients as accurate as the rest, and eigenvalues need it: every gradient that w
 * can hold must be one of p. But in a solid it doubles the matrix. There a fitted p shares u's space, unless it must be
 * cut or is singular at an edge; and even then it keeps u's order if the mesh is large. */
static PotentialSpace choose_potential_space(Run *run, const Unknown *u, const double *cuts) {
  const int dim = run->ev.algebra.dim;
  const PotentialSpace best =
      u->options.order < (dim == 2 ? RDA_MAX_ORDER_2D : RDA_MAX_ORDER_3D) ? POTENTIAL_HIGHER : POTENTIAL_OWN;
  if (dim == 2 || u->options.select == RDA_SELECT_NONE || run->statement->kind == TREE_EIGEN) return best;
  if (!cuts && (run->dry || !count_corners(run, u->walls, NULL, (double[3]){0}))) return POTENTIAL_SHARED;
  return run->info.cell_count <= SMALL_SOLID ? best : POTENTIAL_OWN;
}

static Unknown *potential_part(Run *run, Unknown *u, const Demands *demands, const double *cuts) {
  const int dim = run->ev.algebra.dim;
  const PotentialSpace kind = choose_potential_space(run, u, cuts);
  Unknown *p = u->potential_parts[kind];
  if (!p) {
    RdaSpaceOptions options = u->options;
    options.order += kind == POTENTIAL_HIGHER;
    options.patch = options.patch * rda_monomial_count(dim, options.order) / rda_monomial_count(dim, u->options.order);
    options.patch = (int)fmin(options.patch, RDA_MAX_PATCH);
    p = u->potential_parts[kind] = hidden_unknown(run, u, "potential", 0, options);
    p->field = add_field(run, p->name, options.order, 1);
    if (kind != POTENTIAL_SHARED) p->whole_array = add_array(run, NULL);
    if (kind != POTENTIAL_SHARED) p->width_array = add_array(run, NULL);
  }

  Demands own = *demands;
  own.corners = CORNERS_TOUCHED;
  own.whole = run->dry ? NULL : whole_cells_of_potential(run, u);
  own.walls = cuts;
  if (kind == POTENTIAL_SHARED) p->space = u->space;
  else prepare_space(run, p, &own);
  return p;
}

/* Returns the faces of the cuts, or NULL if there are none. */
static const double *build_rim(Run *run, Splitting *s) {
  Context *c = &run->context;
  Split *split = &s->split;
  const int faces = run->dry ? 0 : run->info.face_count;
  RdaRimKind *kinds = NEW(c, RdaRimKind, faces);
  double *held = NEW(c, double, faces), *floating = NEW(c, double, run->dry ? 0 : run->info.cell_count);
  Expr *kind = scheme_rim_kind(&run->ev, split->scheme);
  s->all_level = true;
  for (int f = 0; f < faces; f++) {
    if (rda_mesh_face(run->mesh, f).cells[1] >= 0) continue;
    kinds[f] = (RdaRimKind)probe_value(&(Probe){.algebra = &run->ev.algebra, .mesh = run->mesh, .face = f}, kind);
    held[f] = kinds[f] != RDA_RIM_OPEN;
    s->all_level &= kinds[f] == RDA_RIM_LEVEL;
    s->has_free_face |= kinds[f] == RDA_RIM_FREE;
  }
  split->held = array_leaf(run, LEAF_FACE_VALUE, add_array(run, held));
  split->floating = array_leaf(run, LEAF_CELL_VALUE, add_array(run, floating));
  if (run->dry) return NULL;

  double *cuts = NEW(c, double, faces);
  RdaError error = {0};
  s->rim = (RdaRim){.kinds = kinds,
                    .stiffness = s->scales.jumping_stiffness,
                    .degree = s->sum->options.order + 1,
                    .floating = floating,
                    .cuts = cuts};
  RdaSpace *space = rda_rim_create(run->mesh, &s->rim, &error);
  if (space) context_own(c, space, release_space);
  run_must(run, space, &error);
  split->has_rim = rda_space_info(space).node_count > 0;
  if (!split->has_rim) {
    context_release(c, space);
    return NULL;
  }
  Unknown *rim = hidden_unknown(run, s->sum, "rim", 0, (RdaSpaceOptions){.order = rda_space_info(space).order});
  rim->space = space;
  rim->field = split->fields[PART_RIM] = add_field_like(run, rim->name, rim);
  s->parts[PART_RIM] = rim;
  for (int f = 0; f < faces; f++)
    if (cuts[f] != 0) return cuts;
  return NULL;
}

static void add_regulariser(Run *run, Splitting *s, double added_mass) {
  Algebra *a = &run->ev.algebra;
  const Scheme *scheme = s->split.scheme;
  const Scales *scales = &s->scales;
  const bool for_modes = run->statement->kind == TREE_EIGEN;
  Expr *scale = expr_add(a, expr_call(a, FN_ABS, scheme->expansion.mass, NULL),
                         expr_constant(a, scales->stiffness + fabs(added_mass)));
  const Form gauge = split_gauge(&run->ev, &s->split, expr_scale(a, for_modes ? EIGEN_GAUGE : 1, scale));
  const Value *factor = &scheme->problem->setting.choice.divergence;
  s->regulariser = form_scale(
      a, expr_scale(a, scales->sign * (factor->items ? factor->items[0]->value : 1), expr_variable(a, VARIABLE_GAUGE)),
      &gauge);
  s->aim = form_zero(a);
  if (run->statement->kind != TREE_SOLVE || !scales->mass_vanishes) return;

  s->faint_mass = fmax(FAINT_MASS * fmin(scales->stiffness, scales->least_mass), FAINTEST_MASS * scales->most_mass);
  const double signed_mass = scales->sign * s->faint_mass;
  s->regulariser = form_sum(a, &s->regulariser, signed_mass, (Form[]){split_mass(&run->ev, &s->split, NULL)});
  if (scheme->problem->exact[0].items)
    s->aim = form_sum(a, &s->aim, signed_mass, (Form[]){split_mass(&run->ev, &s->split, scheme->problem->exact)});
}

/* The least width across any of the cell's faces. */
static Expr *cell_thickness(Run *run, const Unknown *u) {
  double *thickness = NEW(&run->context, double, run->dry ? 0 : run->info.cell_count);
  for (int i = 0; !run->dry && i < 2 * run->info.face_count; i++) {
    const int c = rda_mesh_face(run->mesh, i / 2).cells[i % 2];
    const double width = rda_space_info(u->space).spacing[i / 2];
    if (c >= 0 && (thickness[c] == 0 || width < thickness[c])) thickness[c] = width;
  }
  return array_leaf(run, LEAF_CELL_VALUE, add_array(run, thickness));
}

static void replace_unknown(Run *run, Equation *e, const Splitting *s) {
  if (e->count + PART_COUNT - 1 > RDA_MAX_UNKNOWNS)
    fail(&run->context, run->context.here, "a system with a curl operator is limited to %d unknowns",
         RDA_MAX_UNKNOWNS - PART_COUNT + 1);
  e->unknowns[0] = s->parts[PART_VECTOR];
  for (Part part = PART_POTENTIAL; part < PART_COUNT && s->parts[part]; part++)
    e->unknowns[e->count++] = s->parts[part];
  e->fields.count = e->count;
  for (int f = 0; f < e->count; f++) e->fields.fields[f] = e->unknowns[f]->field;
}

void equation_split(Run *run, Equation *e, const Demands *demands, double mass) {
  Algebra *a = &run->ev.algebra;
  Splitting *s = NEW(&run->context, Splitting, 1);
  s->sum = e->unknowns[0];
  s->scales = operator_scales(run, e->scheme);
  s->split = (Split){.scheme = e->scheme, .potential_order = s->sum->options.order + 1};
  const Stage stage = run_stage(run, STAGE_SPACE);
  const double *cuts = build_rim(run, s);
  run_stage(run, stage);

  const Unknown *w = s->parts[PART_VECTOR] = vector_part(run, s->sum),
                *p = s->parts[PART_POTENTIAL] = potential_part(run, s->sum, demands, cuts);
  s->split.fields[PART_VECTOR] = w->field;
  s->split.fields[PART_POTENTIAL] = p->field;
  s->split.whole = array_leaf(run, LEAF_CELL_VALUE, p->whole_array);
  s->split.width = array_leaf(run, LEAF_FACE_VALUE, p->width_array);

  add_regulariser(run, s, mass);
  s->regulariser = equation_close(run, e, s->regulariser);
  e->residual = split_residual(&run->ev, &s->split);
  if (run->statement->kind == TREE_EIGEN && s->sum->options.select != RDA_SELECT_NONE)
    e->residual =
        form_sum(a, &e->residual, 1, (Form[]){split_ripples(&run->ev, &s->split, cell_thickness(run, s->sum))});
  e->residual = form_sum(a, &e->residual, 1, (Form[]){form_sum(a, &s->regulariser, -1, &s->aim)});
  for (int k = 0; k < e->constraints.count; k++)
    e->constraints.items[k] = split_functional(&run->ev, &s->split, &e->constraints.items[k]);
  replace_unknown(run, e, s);
  e->splitting = s;
}

void splitting_start(Run *run, const Splitting *s) {
  s->sum->splitting = s;
  for (Part part = PART_VECTOR; !run->dry && part <= PART_POTENTIAL; part++) {
    RdaField *field = run->fields.items[s->parts[part]->field];
    rda_field_combine(field, 0, field, part == PART_VECTOR,
                      part == PART_VECTOR ? run->fields.items[s->sum->field] : field);
  }
}

void splitting_sum(Run *run, const Splitting *s, int field) {
  RdaField *const *fields = run->fields.items, *w = fields[s->parts[PART_VECTOR]->field];
  RdaError error = {0};
  rda_field_combine(fields[field], 1, w, 0, w);
  run_must(run, rda_field_add_gradient(fields[field], fields[s->parts[PART_POTENTIAL]->field], &error), &error);
}

Expr *with_parts(Run *run, Expr *e) {
  for (int i = 0; i < run->unknowns.count; i++) {
    const Unknown *u = run->unknowns.items[i];
    if (u->splitting && expr_reads(run, e, u->field))
      e = split_substitute(&run->ev, &u->splitting->split, e, PART_POTENTIAL);
  }
  return e;
}
