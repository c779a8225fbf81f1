#include "common/unions.h"

enum { CHUNK = 128, WORD_BITS = 64 };

/* Bits give the union in order. `summary` has a bit for each word of `bits` that is in use. */
typedef struct {
  uint64_t *bits, *summary;
  int summary_size, first, end; /* the part of the summary that is in use */
} BitSet;

static void add_list(BitSet *set, const int *first, const int *end, int least) {
  if (end > first) {
    set->first = imin(set->first, imax(least, *first) / WORD_BITS / WORD_BITS);
    set->end = imax(set->end, end[-1] / WORD_BITS / WORD_BITS + 1);
  }
  while (end > first && end[-1] >= least) {
    const unsigned word = (unsigned)end[-1] / WORD_BITS;
    const int floor = imax(least, (int)(word * WORD_BITS));
    uint64_t bits = 0;
    for (; end > first && end[-1] >= floor; end--) bits |= (uint64_t)1 << (unsigned)end[-1] % WORD_BITS;
    set->bits[word] |= bits;
    set->summary[word / WORD_BITS] |= (uint64_t)1 << word % WORD_BITS;
  }
}

static void drain(BitSet *set, IntList *items) {
  for (int s = set->first; s < set->end; s++)
    for (; set->summary[s]; set->summary[s] &= set->summary[s] - 1) {
      const int word = s * WORD_BITS + __builtin_ctzll(set->summary[s]);
      for (uint64_t bits = set->bits[word]; bits; bits &= bits - 1) {
        const int item = word * WORD_BITS + __builtin_ctzll(bits);
        if (items->count < items->capacity) items->items[items->count++] = item;
        else ints_push(items, item);
      }
      set->bits[word] = 0;
    }
  set->first = set->summary_size;
  set->end = 0;
}

bool graph_product(const Graph *choices, const Graph *lists, int columns, bool upper, Pool *pool, Graph *product) {
  const int rows = choices->count, chunk_count = (rows + CHUNK - 1) / CHUNK;
  SCOPED_POOL(scratch);
  IntList *chunks = TAKE(&scratch, IntList, chunk_count);
  int64_t *start = TAKE(pool, int64_t, rows + 1);
  bool failed = !chunks || !start;
#pragma omp parallel reduction(|| : failed) if (chunk_count > 1)
  {
    SCOPED_POOL(own);
    BitSet set = {.bits = TAKE(&own, uint64_t, columns / WORD_BITS + 1),
                  .summary_size = columns / WORD_BITS / WORD_BITS + 1};
    set.summary = TAKE(&own, uint64_t, set.summary_size);
    failed = own.failed || !chunks || !start;
#pragma omp for schedule(dynamic)
    for (int c = 0; c < chunk_count; c++) {
      IntList items = {0};
      for (int i = c * CHUNK; i < imin(rows, (c + 1) * CHUNK) && !failed; i++) {
        for (const int *k = choices->items + choices->start[i]; k < choices->items + choices->start[i + 1]; k++)
          add_list(&set, lists->items + lists->start[*k], lists->items + lists->start[*k + 1], upper ? i : 0);
        const size_t before = items.count;
        drain(&set, &items);
        start[i + 1] = (int64_t)(items.count - before);
        failed = items.failed;
      }
      if (chunks) chunks[c] = items;
    }
  }
  for (int i = 0; !failed && i < rows; i++) start[i + 1] += start[i];
  int *items = failed ? NULL : TAKE(pool, int, start[rows]);
  for (int c = 0; chunks && c < chunk_count; c++) {
    if (items && chunks[c].count)
      memcpy(items + start[(size_t)c * CHUNK], chunks[c].items, chunks[c].count * sizeof *items);
    free(chunks[c].items);
  }
  *product = (Graph){items ? rows : 0, start, items};
  return items;
}
