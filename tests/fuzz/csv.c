/* Reads any bytes as a table, by each way of choosing a column, and looks into one that passes. */
#include "data/table.h"
#include "fuzz.h"

static void use(const RdaTable *table) {
  const double *arguments, *values;
  const int rows = rda_table_rows(table, &arguments, &values);
  for (int i = 0; i < rows; i++)
    if (rows < 2 || (i > 0 && !(arguments[i] > arguments[i - 1])) || rda_table_place(table, arguments[i]) != i + 1)
      abort();
  rda_table_value(table, arguments[0] / 2 + arguments[1] / 2);
  rda_table_slope(table, arguments[rows - 1]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const RdaTableChoice choices[] = {
      {.column = 1}, {.name = "k"}, {.column = 2, .decimal = ','}, {.column = -1, .by = "T"}};
  size_t length;
  char *text = rda_text_decode(data, size, &length, &(RdaError){0});
  for (size_t i = 0; text && i < COUNT_OF(choices); i++) {
    RdaError error = {0};
    RdaTable *table = table_parse((Word){text, length}, &choices[i], &error);
    if (table) use(table);
    else if (error.status == RDA_OK || !error.message[0]) abort(); /* a refusal must have a cause */
    rda_table_free(table);
  }
  free(text);
  return 0;
}
