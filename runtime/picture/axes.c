/* Ticks stand at round numbers, as close as their texts allow. */
#include "picture/axes.h"

static const double TICK = 3, GAP = 2.4, LINE = 13, EDGE = 6; /* points */
static const double SLACK = 3e-3;                             /* of a step, by which a tick may miss the axis */

static int decade_of(double value) { return (int)floor(log10(value) + 1e-9); }

/* With the digits that tell steps of that size apart. `largest` decides whether all of the axis has powers of ten. */
static void write_number(Tick *tick, double value, double step, double largest) {
  const int last = decade_of(step), first = decade_of(largest);
  if (fabs(value) < step / 2) snprintf(tick->text, sizeof tick->text, "0");
  else if (first >= -3 && (first < 5 || (first < 9 && last < 3)))
    snprintf(tick->text, sizeof tick->text, "%.*f", imin(16, imax(0, -last)), value);
  else
    snprintf(tick->text, sizeof tick->text, "%.*f×10^%d", imin(16, imax(0, first - last)), value / pow(10, first),
             first);
}

static Tick *add_tick(Axis *axis, double share) {
  Tick *tick = &axis->ticks[imin(axis->count, MOST_TICKS - 1)];
  axis->count = imin(axis->count + 1, MOST_TICKS);
  *tick = (Tick){.share = share};
  return tick;
}

static double round_step(int rank) {
  return (const double[]){1, 2, 5}[(rank % 3 + 3) % 3] * pow(10, floor(rank / 3.0));
}

static void place_even_ticks(Axis *axis, double low, double high, double step) {
  const double first = ceil(low / step - SLACK), last = floor(high / step + SLACK),
               largest = fmax(fabs(first), fabs(last)) * step;
  axis->count = 0;
  for (int i = 0; i <= last - first && i < MOST_TICKS; i++)
    write_number(add_tick(axis, axis_share(axis, (first + i) * step)), (first + i) * step, step, fmax(largest, step));
}

static bool has_room(Axis *axis, double length) {
  const double spacing =
      axis->count > 1 ? length * (axis->ticks[axis->count - 1].share - axis->ticks[axis->count - 2].share) : INFINITY;
  axis->widest = 0;
  for (int i = 0; i < axis->count; i++) axis->widest = fmax(axis->widest, text_width(axis->ticks[i].text, PLAIN_TEXT));
  return spacing >=
         (axis->placement == BELOW ? axis->widest + 2 * GAP : 0) + LINE * (axis->placement == BELOW ? 0.5 : 0.9);
}

/* A short axis may have room for just one, which should tell its size. */
static void find_even_ticks(Axis *axis, double low, double high, double length) {
  enum { MOST_STEPS = 8 };
  int rank = 3 * decade_of((high - low) / MOST_STEPS);
  while (round_step(rank) * MOST_STEPS < high - low) rank++;
  for (place_even_ticks(axis, low, high, round_step(rank)); !has_room(axis, length);)
    place_even_ticks(axis, low, high, round_step(++rank));
  if (axis->count > 1 || (axis->count && strcmp(axis->ticks->text, "0") != 0)) return;
  place_even_ticks(axis, low, high, round_step(rank - 1));
  if (axis->count) axis->ticks[0] = axis->ticks[axis->count - 1];
  axis->count = imin(axis->count, 1);
  has_room(axis, length);
}

static void find_decades(Axis *axis, double length) {
  static const double FEW_DECADES = 2.2, MANY_DECADES = 8;
  const double span = axis->high - axis->low;
  const int stride = (int)ceil(span * (axis->placement == BELOW ? 3 : 1.6) * LINE / length);
  for (int exponent = (int)floor(axis->low); exponent <= axis->high; exponent++)
    for (int digit = 1; digit < (span < MANY_DECADES ? 10 : 2); digit++) {
      const double value = digit * pow(10, exponent), share = axis_share(axis, value);
      if (share < -SLACK / 10 || share > 1 + SLACK / 10 || (span >= MANY_DECADES && exponent % stride)) continue;
      Tick *tick = add_tick(axis, share);
      if (span < FEW_DECADES && (digit == 1 || digit == 2 || digit == 5))
        write_number(tick, value, pow(10, exponent), value);
      else if (digit == 1 && exponent % stride == 0) snprintf(tick->text, sizeof tick->text, "10^%d", exponent);
    }
  has_room(axis, length);
}

static int count_labels(const Axis *axis) {
  int count = 0;
  for (int i = 0; i < axis->count; i++) count += *axis->ticks[i].text != 0;
  return count;
}

void axis_find_ticks(Axis *axis, double length) {
  static const double PART_OF_A_DECADE = 0.59;
  const double span = axis->high - axis->low;
  axis->count = 0;
  if (!axis->is_logarithmic) {
    find_even_ticks(axis, axis->low, axis->high, length);
    return;
  }
  if (span >= PART_OF_A_DECADE) find_decades(axis, length);
  if (span < 1 && count_labels(axis) < 2) find_even_ticks(axis, pow(10, axis->low), pow(10, axis->high), length);
}

double axis_depth(const Axis *axis) { return TICK + GAP + (axis->placement == BELOW ? LINE : axis->widest); }

void axis_draw(cairo_t *cr, const Axis *axis, Area area) {
  const double dx = axis->placement == BELOW ? 0 : axis->placement == LEFT ? -1 : 1, dy = axis->placement == BELOW;
  cairo_set_line_width(cr, 0.6);
  for (const Tick *tick = axis->ticks; tick < axis->ticks + axis->count; tick++) {
    const double x = area.x + area.width * (dy != 0 ? tick->share : dx > 0),
                 y = area.y + area.height * (dy != 0 ? 1 : 1 - tick->share), length = *tick->text ? TICK : TICK / 2;
    text_draw(cr, tick->text, PLAIN_TEXT, x + dx * (TICK + GAP), y + dy * (TICK + GAP + 0.45 * LINE), (1 - dx) / 2);
    canvas_line(cr, x, y, x + dx * length, y + dy * length);
  }
}

void widen_if_flat(double *low, double *high) {
  static const double ROUND_OFF = 1e-9, TINY = 1e-300;
  const double size = fmax(-*low, *high);
  if (*high - *low > ROUND_OFF * size && size > TINY) return;
  *low -= size > TINY ? size / 10 : 1;
  *high += size > TINY ? size / 10 : 1;
}

static bool has(const char *text) { return text && *text; }
static double width_of(const char *text, double size) { return has(text) ? text_width(text, size) : 0; }

/* One that is wider than the plot must clear the numbers beside that. */
static double title_rise(const Plot *p) { return width_of(p->title, TITLE_TEXT) > p->area.width ? 1.5 * LINE : LINE; }

double plot_bottom(const Plot *p) {
  return p->area.y + p->area.height + axis_depth(&p->x) + (has(p->x_label) ? LINE + GAP : 0);
}

void plot_lay_out(Plot *p, double right, double below) {
  p->x.placement = BELOW;
  p->y.placement = LEFT;
  axis_find_ticks(&p->x, p->area.width);
  axis_find_ticks(&p->y, p->area.height);

  const double overhang = fmax(p->x.widest,
                               fmax(width_of(p->title, TITLE_TEXT), width_of(p->x_label, PLAIN_TEXT)) - p->area.width) /
                          2,
               rise = fmax(LINE, width_of(p->y_label, PLAIN_TEXT) - p->area.height) / 2;
  p->area.x = EDGE + fmax(overhang, axis_depth(&p->y) + (has(p->y_label) ? LINE + 2 * GAP : 0));
  p->area.y = EDGE + fmax(rise, has(p->title) ? title_rise(p) + 2 * GAP + 1 : 0);
  p->page_width = p->area.x + p->area.width + fmax(overhang, right) + EDGE;
  p->page_height = fmax(plot_bottom(p) + below, p->area.y + p->area.height + rise) + EDGE;
}

/* A single letter need not be turned. */
void plot_draw_frame(cairo_t *cr, const Plot *p) {
  const Area *r = &p->area;
  canvas_frame(cr, *r);
  axis_draw(cr, &p->x, *r);
  axis_draw(cr, &p->y, *r);

  const double beside = r->x - axis_depth(&p->y) - 2 * GAP - LINE / 2, middle = r->x + r->width / 2;
  if (has(p->title)) text_draw(cr, p->title, TITLE_TEXT, middle, r->y - title_rise(p), 0.5);
  if (has(p->x_label)) text_draw(cr, p->x_label, PLAIN_TEXT, middle, plot_bottom(p) - LINE / 2, 0.5);
  if (width_of(p->y_label, PLAIN_TEXT) > 1.2 * LINE)
    text_draw_upright(cr, p->y_label, PLAIN_TEXT, beside, r->y + r->height / 2);
  else if (has(p->y_label)) text_draw(cr, p->y_label, PLAIN_TEXT, beside, r->y + r->height / 2, 0.5);
}
