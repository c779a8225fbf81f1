/* A draft travels as its arrays, each after its length. */
#include "formats/load.h"

#include "formats/finish.h"
#include "mesh/helper.h"

#include <limits.h>
#include <unistd.h>

static void send_array(FILE *channel, const void *items, size_t count, size_t size) {
  fwrite(&count, sizeof count, 1, channel);
  if (count) fwrite(items, size, count, channel);
}

static void send_text(FILE *channel, const char *text) { send_array(channel, text, strlen(text), 1); }

bool draft_send(const Draft *draft, FILE *channel) {
  fwrite(draft, sizeof *draft, 1, channel); /* for its plain members */
  send_array(channel, draft->nodes.items, draft->nodes.count, sizeof(double));
  send_array(channel, draft->element_nodes.items, draft->element_nodes.count, sizeof(int));
  send_array(channel, draft->elements, draft->element_count, sizeof(Element));
  for (size_t i = 0; i < draft->label_count; i++) {
    const Label *label = &draft->labels[i];
    send_text(channel, label->name);
    fwrite(&label->number, sizeof label->number, 1, channel);
    send_array(channel, label->elements.items, label->elements.count, sizeof(int));
    send_array(channel, label->nodes.items, label->nodes.count, sizeof(int));
  }
  for (int i = 0; i < draft->warning_count; i++) send_text(channel, draft->warnings[i]);
  return !ferror(channel);
}

/* From malloc, with a zero after it. */
static void *receive_array(Draft *draft, FILE *channel, size_t *count, size_t size) {
  void *items = !draft->failed && fread(count, sizeof *count, 1, channel) == 1 ? calloc(*count + 1, size) : NULL;
  draft->failed = !items || fread(items, size, *count, channel) != *count;
  if (draft->failed) *count = 0;
  return items;
}

static void receive_ints(Draft *draft, FILE *channel, IntList *list) {
  list->items = receive_array(draft, channel, &list->count, sizeof(int));
}

static void receive_label(Draft *draft, FILE *channel) {
  size_t length = 0;
  int number = 0;
  char *name = receive_array(draft, channel, &length, 1);
  draft->failed |= fread(&number, sizeof number, 1, channel) != 1;
  const int label = draft_add_label(draft, (Word){name, length}, number);
  free(name);
  if (label == NOT_FOUND) return;
  receive_ints(draft, channel, &draft->labels[label].elements);
  receive_ints(draft, channel, &draft->labels[label].nodes);
}

static void receive_draft(Draft *draft, FILE *channel) {
  Draft sent = {0};
  draft->failed = fread(&sent, sizeof sent, 1, channel) != 1;
  draft->weld = sent.weld;
  draft->nodes.items = receive_array(draft, channel, &draft->nodes.count, sizeof(double));
  receive_ints(draft, channel, &draft->element_nodes);
  draft->elements = receive_array(draft, channel, &draft->element_count, sizeof(Element));
  for (size_t i = 0; i < sent.label_count && !draft->failed; i++) receive_label(draft, channel);
  for (int i = 0; i < sent.warning_count && !draft->failed; i++) {
    char *text = receive_array(draft, channel, &(size_t){0}, 1);
    if (text) draft_warn(draft, "%s", text);
    free(text);
  }
}

RdaMesh *mesh_through_importer(const Request *request, const char *mesher, RdaError *error) {
  const char *slash = mesher ? strrchr(mesher, '/') : NULL;
  char program[PATH_MAX];
  snprintf(program, sizeof program, "%.*srdac-importer", slash ? (int)(slash + 1 - mesher) : 0, slash ? mesher : "");
  if (access(program, F_OK) != 0)
    return FAIL_NULL(
        error, RDA_INVALID,
        "this rdac was built without the MED, HDF5 and XML libraries. Install libmedc-dev and libxml2-dev and "
        "build it again, or convert the file to VTU with meshio");

  FILE *channel = ask_helper(program, request, request->geometry.path, &(Reply){0}, error);
  if (!channel) return NULL;
  Draft draft = {0};
  receive_draft(&draft, channel);
  fclose(channel);
  RdaMesh *mesh = !draft.failed || FAIL_MEMORY(error) ? draft_finish(&draft, request->scale, error) : NULL;
  draft_free(&draft);
  return mesh;
}
