/* A label is taken word by word, and each piece goes to a pen, which draws it or only adds up its width. */
#include "picture/canvas.h"

enum { LONGEST_LABEL = 400 /* bytes */ };
static const double SCRIPT_SIZE = 0.72, LOWERED = 0.2, RAISED = -0.38, MIDDLE = 0.36; /* of the size */

typedef struct {
  cairo_t *cr;
  bool draws;
  double size, x, y;
} Pen;

static bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (unsigned char)c > 127; }
static bool continues_character(char c) { return ((unsigned char)c & 0xc0) == 0x80; }

static const char *greek_for(const char *word, size_t length) {
  static const char *const letters[][2] = {
      {"alpha", "α"}, {"beta", "β"},  {"gamma", "γ"}, {"delta", "δ"}, {"epsilon", "ε"}, {"eps", "ε"},    {"zeta", "ζ"},
      {"eta", "η"},   {"theta", "θ"}, {"iota", "ι"},  {"kappa", "κ"}, {"lambda", "λ"},  {"mu", "μ"},     {"nu", "ν"},
      {"xi", "ξ"},    {"pi", "π"},    {"rho", "ρ"},   {"sigma", "σ"}, {"tau", "τ"},     {"phi", "φ"},    {"chi", "χ"},
      {"psi", "ψ"},   {"omega", "ω"}, {"Gamma", "Γ"}, {"Delta", "Δ"}, {"Theta", "Θ"},   {"Lambda", "Λ"}, {"Xi", "Ξ"},
      {"Pi", "Π"},    {"Sigma", "Σ"}, {"Phi", "Φ"},   {"Psi", "Ψ"},   {"Omega", "Ω"},   {"upsilon", "υ"}};
  for (size_t i = 0; i < COUNT_OF(letters); i++)
    if (strlen(letters[i][0]) == length && memcmp(word, letters[i][0], length) == 0) return letters[i][1];
  return NULL;
}

static void put(Pen *pen, const char *text, size_t length, double shift) {
  char piece[LONGEST_LABEL + 1];
  snprintf(piece, sizeof piece, "%.*s", (int)length, text);
  cairo_text_extents_t extents;
  cairo_set_font_size(pen->cr, pen->size * (shift != 0 ? SCRIPT_SIZE : 1));
  cairo_text_extents(pen->cr, piece, &extents);
  cairo_move_to(pen->cr, pen->x, pen->y + pen->size * (MIDDLE + shift));
  if (pen->draws) cairo_show_text(pen->cr, piece);
  cairo_new_path(pen->cr);
  pen->x += extents.x_advance;
}

static void put_text(Pen *pen, const char *text, double shift) { put(pen, text, strlen(text), shift); }

/* In the place of one byte of the text. Returns the next. */
static const char *put_for(Pen *pen, const char *text, const char *sign) {
  put_text(pen, sign, 0);
  return text + 1;
}

/* Returns its end. `is_symbol` gets whether it is a single letter, as it prints. */
static const char *put_word(Pen *pen, const char *word, double shift, bool *is_symbol) {
  size_t length = 0, characters = 0;
  for (; is_letter(word[length]); length++) characters += !continues_character(word[length]);
  const char *greek = greek_for(word, length);
  if (greek) put_text(pen, greek, shift);
  else put(pen, word, length, shift);
  *is_symbol = greek || characters == 1;
  return word + length;
}

/* Letters and digits, or a number with its sign. Returns its end. */
static const char *put_script(Pen *pen, const char *text, double shift) {
  if (*text == '-') put_text(pen, "−", shift);
  for (text += *text == '-'; is_letter(*text) || is_digit(*text) || (*text == '.' && is_digit(text[1]));) {
    if (is_letter(*text)) text = put_word(pen, text, shift, &(bool){0});
    else put(pen, text++, 1, shift);
  }
  return text;
}

static bool starts_script(const char *text) { return is_letter(*text) || is_digit(text[*text == '-']); }
static bool is_index(const char *text) {
  return text[0] == '[' && is_digit(text[1]) && text[1 + strspn(text + 1, "0123456789")] == ']';
}

/* A longer name, such as in_block, keeps its underscore. */
static void put_label(Pen *pen, const char *text) {
  bool follows_symbol = false, follows_term = false;
  while (*text) {
    bool is_symbol = false;
    if (*text == '\\' && text[1] && strchr("_^[*", text[1])) text = put_for(pen, text + 1, (const char[]){text[1], 0});
    else if (is_letter(*text)) text = put_word(pen, text, 0, &is_symbol);
    else if (*text == '_' && follows_symbol && starts_script(text + 1)) text = put_script(pen, text + 1, LOWERED);
    else if (*text == '^' && follows_term && starts_script(text + 1)) text = put_script(pen, text + 1, RAISED);
    else if (follows_term && is_index(text)) text = put_script(pen, text + 1, LOWERED) + 1;
    else if (*text == '*' && follows_term && text[1]) text = put_for(pen, text, "·");
    else if (*text == '-' && (!follows_term || !is_letter(text[1]))) text = put_for(pen, text, "−");
    else text = put_for(pen, text, (const char[]){(char)(*text < ' ' ? ' ' : *text), 0});
    follows_symbol = is_symbol;
    follows_term = is_letter(text[-1]) || is_digit(text[-1]) || strchr(")]|", text[-1]);
  }
}

/* Cairo refuses a part of a character. */
static void put_shortened(Pen *pen, const char *text) {
  char kept[LONGEST_LABEL + 1];
  size_t length = strnlen(text, LONGEST_LABEL);
  while (length && continues_character(text[length])) length--;
  snprintf(kept, sizeof kept, "%.*s", (int)length, text);
  put_label(pen, kept);
}

double text_width(const char *text, double size) {
  cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_A8, 1, 1);
  Pen pen = {cairo_create(surface), false, size, 0, 0};
  canvas_choose_font(pen.cr);
  put_shortened(&pen, text);
  cairo_destroy(pen.cr);
  cairo_surface_destroy(surface);
  return pen.x;
}

void text_draw(cairo_t *cr, const char *text, double size, double x, double y, double align) {
  cairo_set_source_rgb(cr, 0, 0, 0);
  put_shortened(&(Pen){cr, true, size, x - align * text_width(text, size), y}, text);
}

void text_draw_upright(cairo_t *cr, const char *text, double size, double x, double y) {
  cairo_save(cr);
  cairo_translate(cr, x, y);
  cairo_rotate(cr, -M_PI / 2);
  text_draw(cr, text, size, 0, 0, 0.5);
  cairo_restore(cr);
}
