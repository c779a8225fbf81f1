#include "algebra/print.h"

#include <math.h>
#include <string.h>

static const char *derivative_text(Context *c, const Leaf *leaf) {
  const char *text = "";
  for (int axis = 0; axis < 3; axis++)
    for (int k = 0; k < leaf->powers[axis]; k++) text = format(c, "%s%c", *text ? text : "_", 'x' + axis);
  return text;
}

static const char *leaf_text(const Printer *p, const Leaf *leaf) {
  static const char *const variables[] = {"t",     "boost",   "lambda",      "potential_boost",
                                          "gauge", "lifting", "step_factor", "half_step"},
                           *const sides[] = {"", "", "@neighbour"};
  Context *c = p->algebra->context;
  const char *text = "";
  switch (leaf->kind) {
  case LEAF_COORDINATE:
  case LEAF_NUDGED: return format(c, "%c%s", 'x' + leaf->index, sides[leaf->side]);
  case LEAF_NORMAL: return format(c, "n[%d]", leaf->index);
  case LEAF_DIAMETER: return "h";
  case LEAF_IMAGINARY: return "1i";
  case LEAF_PHASE: return format(c, "phase%s", sides[leaf->side]);
  case LEAF_RANDOM: return format(c, "random(%d)%s", leaf->index, sides[leaf->side]);
  case LEAF_STORED:
    return format(c, "read%d[%d]%s%s", leaf->index, leaf->component, derivative_text(c, leaf), sides[leaf->side]);
  case LEAF_DELTA: return format(c, "delta%d", leaf->index);
  case LEAF_VARIABLE: return variables[leaf->index];
  case LEAF_CELL_GROUP:
  case LEAF_FACE_GROUP: return format(c, "group%d%s", leaf->index, sides[leaf->side]);
  case LEAF_CELL_VALUE:
  case LEAF_FACE_VALUE:
    return format(c, "%s%d%s", leaf->kind == LEAF_CELL_VALUE ? "cell_value" : "face_value", leaf->index,
                  sides[leaf->side]);
  case LEAF_FIELD:
  case LEAF_RATE:
  case LEAF_TEST:
    text = derivative_text(c, leaf);
    return format(c, "%s%s[%d]%s%s",
                  leaf->kind == LEAF_TEST   ? "test_"
                  : leaf->kind == LEAF_RATE ? "dt_"
                                            : "",
                  p->field_names[leaf->index], leaf->component, text, sides[leaf->side]);
  default: return "measured";
  }
}

static const char *node_text(Printer *p, const Expr *e) {
  Context *c = p->algebra->context;
  const char *text = e->kind == EXPR_SUM && e->value != 0 ? format(c, "%.15g", e->value) : "";
  for (int i = 0; i < e->count; i++) {
    const Operand o = e->operands[i];
    const char *part = expr_text(p, o.expr);
    if (e->kind == EXPR_SUM)
      text = format(c, "%s%s%s%s", text, o.number < 0 ? (*text ? " - " : "-") : (*text ? " + " : ""),
                    fabs(o.number) == 1 ? "" : format(c, "%.15g*", fabs(o.number)), part);
    else if (e->kind == EXPR_PRODUCT)
      text = format(c, o.expr->kind <= EXPR_LEAF || o.expr->kind >= EXPR_CALL ? "%s%s%s%s" : "%s%s(%s)%s", text,
                    i ? "*" : "", part, o.number == 1 ? "" : format(c, "^%.15g", o.number));
    else text = format(c, "%s%s%s", text, i ? ", " : "", part);
    if (strlen(text) < 1000) continue;
    fprintf(p->out, "    %%%d.%d = %s\n", e->id, i, text);
    text = format(c, "%%%d.%d", e->id, i);
  }
  if (e->kind <= EXPR_PRODUCT) return text;
  return format(c, "%s(%s)",
                e->kind == EXPR_CALL   ? function_name((Function)e->code)
                : e->kind == EXPR_IF   ? "if"
                : e->kind == EXPR_AT   ? "at"
                : e->kind == EXPR_PEAK ? "maximum"
                                       : "integral",
                text);
}

const char *expr_text(Printer *printer, Expr *e) {
  Context *c = printer->algebra->context;
  if (e->kind == EXPR_CONSTANT) return format(c, "%.15g", e->value);
  if (e->kind == EXPR_LEAF && e->leaf.aspect >= ASPECT_RE)
    return format(c, "%s(%s)", e->leaf.aspect == ASPECT_RE ? "re" : "im", leaf_text(printer, &e->leaf));
  if (e->kind == EXPR_LEAF) return leaf_text(printer, &e->leaf);
  if (!printer->stamp) printer->stamp = ++printer->algebra->stamp;
  if (e->memos[MEMO_SCAN].stamp != printer->stamp) {
    const char *text = node_text(printer, e);
    if (strlen(text) < 80) return text;
    fprintf(printer->out, "    %%%d = %s\n", e->id, text);
    e->memos[MEMO_SCAN].stamp = printer->stamp;
  }
  return format(c, "%%%d", e->id);
}
