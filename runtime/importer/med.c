/* MED files, as Salome, Code_Aster and Gmsh write them, through the MED library. Each node and element is of one
 * family, and a family lists the groups that it is in. Groups are labels, and so is an element's family if it has none.
 */
#include "importer/importer.h"

#include <fcntl.h>
#include <hdf5.h>
#include <limits.h>
#include <med.h>
#include <sys/sendfile.h>
#include <unistd.h>

typedef struct {
  med_geometry_type code;
  ElementType type;
} MedType;

/* MED numbers a solid as the mirror image of Gmsh's, which makes no difference here. */
static const MedType TYPES[] = {
    {MED_POINT1, {FIGURE_POINT, NULL}},
    {MED_SEG2, {FIGURE_LINE, NULL}},
    {MED_SEG3, {FIGURE_LINE, LINE_3}},
    {MED_TRIA3, {FIGURE_TRIANGLE, NULL}},
    {MED_TRIA6, {FIGURE_TRIANGLE, TRIANGLE_6}},
    {MED_TRIA7, {FIGURE_TRIANGLE, TRIANGLE_7}},
    {MED_QUAD4, {FIGURE_QUADRILATERAL, NULL}},
    {MED_QUAD8, {FIGURE_QUADRILATERAL, QUADRILATERAL_8}},
    {MED_QUAD9, {FIGURE_QUADRILATERAL, QUADRILATERAL_9}},
    {MED_TETRA4, {FIGURE_TETRAHEDRON, NULL}},
    {MED_TETRA10, {FIGURE_TETRAHEDRON, TETRAHEDRON_10}},
    {MED_PYRA5, {FIGURE_PYRAMID, NULL}},
    {MED_PYRA13, {FIGURE_PYRAMID, PYRAMID_13}},
    {MED_PENTA6, {FIGURE_PRISM, NULL}},
    {MED_PENTA15, {FIGURE_PRISM, PRISM_15}},
    {MED_PENTA18, {FIGURE_PRISM, PRISM_18}},
    {MED_HEXA8, {FIGURE_HEXAHEDRON, NULL}},
    {MED_HEXA20, {FIGURE_HEXAHEDRON, HEXAHEDRON_20}},
    {MED_HEXA27, {FIGURE_HEXAHEDRON, HEXAHEDRON_20 " 0123 0145 1256 2367 0347 4567 01234567"}}};

static const struct {
  med_geometry_type code;
  med_data_type data;
  const char *name;
} REFUSED[] = {{MED_SEG4, MED_CONNECTIVITY, "cubic edges"},
               {MED_OCTA12, MED_CONNECTIVITY, "hexagonal prisms"},
               {MED_POLYGON2, MED_INDEX_NODE, "curved polygons"},
               {MED_POLYHEDRON, MED_INDEX_FACE, "general polyhedra"}};

typedef struct {
  med_idt file;
  char mesh[MED_NAME_SIZE + 1];
  med_int step, iteration, axes;
  Draft *draft;
  Pool pool;
  Lookup families, groups; /* a family's index in `members`, and a group's label */
  IntList members;         /* the labels of each family, ended by NOT_FOUND */
  RdaError *error;
} Med;

static bool damaged(const Med *m, const char *what) {
  return m->pool.failed ? FAIL_MEMORY(m->error)
                        : FAIL(m->error, RDA_INVALID, "its %s cannot be read; it may be cut short or corrupt", what);
}

static med_int count_of(const Med *m, med_entity_type entity, med_geometry_type code, med_data_type data) {
  med_bool has_changed, is_transformed;
  return MEDmeshnEntity(m->file, m->mesh, m->step, m->iteration, entity, code, data,
                        entity == MED_NODE ? MED_NO_CMODE : MED_NODAL, &has_changed, &is_transformed);
}

static bool read_name(Med *m, med_mesh_type *type, med_axis_type *axes) {
  m->axes = MEDmeshnAxis(m->file, 1);
  char description[MED_COMMENT_SIZE + 1], time_unit[MED_SNAME_SIZE + 1], names[3 * MED_SNAME_SIZE + 1],
      units[3 * MED_SNAME_SIZE + 1];
  med_int dim, steps;
  med_sorting_type sorting;
  return (m->axes >= 1 && m->axes <= 3 &&
          MEDmeshInfo(m->file, 1, m->mesh, &m->axes, &dim, type, description, time_unit, &sorting, &steps, axes, names,
                      units) >= 0) ||
         damaged(m, "heading");
}

static bool choose_mesh(Med *m) {
  med_mesh_type type;
  med_axis_type axes;
  const med_int count = MEDnMesh(m->file);
  if (count < 1) return FAIL(m->error, RDA_INVALID, "it holds no MED mesh");
  if (!read_name(m, &type, &axes)) return false;
  if (count > 1)
    return FAIL(m->error, RDA_INVALID, "it holds '%s' and %d more meshes; export just the one that is meant", m->mesh,
                (int)count - 1);
  if (type != MED_UNSTRUCTURED_MESH || axes != MED_CARTESIAN)
    return FAIL(m->error, RDA_INVALID, "its mesh is %s; export it as an unstructured one in Cartesian coordinates",
                type != MED_UNSTRUCTURED_MESH ? "a structured grid" : "in curved coordinates");
  return MEDmeshComputationStepInfo(m->file, m->mesh, 1, &m->step, &m->iteration, &(med_float){0}) >= 0 ||
         damaged(m, "first step");
}

/* Groups of nodes are kept apart, as they may have the names of others. A lookup ignores case, and MED does not. */
static int group_label(Med *m, Word name, bool of_nodes) {
  Key key = {of_nodes, name};
  for (size_t i = 0; i < name.length; i++)
    key.number = (int64_t)mix_bits((uint64_t)key.number + (uint8_t)name.start[i]);
  return draft_keyed_label(m->draft, &m->groups, key, RDA_NO_NUMBER);
}

static bool read_family(Med *m, int index, bool is_version_2) {
  const med_int count = MEDnFamilyGroup(m->file, m->mesh, index),
                attributes = is_version_2 ? MEDnFamily23Attribute(m->file, m->mesh, index) : 0;
  if (count < 0 || attributes < 0) return false;
  char family[MED_NAME_SIZE + 1], *names = TAKE(&m->pool, char, (size_t)count *MED_LNAME_SIZE + 1),
                                  *notes = TAKE(&m->pool, char, (size_t)attributes *MED_COMMENT_SIZE + 1);
  med_int number, *values = TAKE(&m->pool, med_int, 2 * (size_t)attributes + 1);
  if (m->pool.failed || (is_version_2 ? MEDfamily23Info(m->file, m->mesh, index, family, values, values + attributes,
                                                        notes, &number, names)
                                      : MEDfamilyInfo(m->file, m->mesh, index, family, &number, names)) < 0)
    return false;
  if (!count || lookup_find(&m->families, (Key){.number = number}) != NOT_FOUND) return true;

  m->pool.failed |= !lookup_add(&m->families, (Key){.number = number}, (int)m->members.count);
  for (const char *name = names; name < names + (size_t)count * MED_LNAME_SIZE; name += MED_LNAME_SIZE)
    ints_push(&m->members, group_label(m, word_trim((Word){name, strnlen(name, MED_LNAME_SIZE)}), number > 0));
  ints_push(&m->members, NOT_FOUND);
  return !(m->pool.failed |= m->members.failed);
}

static bool read_families(Med *m) {
  med_int major = 0, minor, release;
  MEDfileNumVersionRd(m->file, &major, &minor, &release);
  const med_int count = MEDnFamily(m->file, m->mesh);
  for (int index = 1; index <= count; index++)
    if (!read_family(m, index, major == 2)) return damaged(m, "groups");
  return true;
}

/* Of `count` nodes or elements, which the draft has from `first` on. */
static bool mark(Med *m, med_entity_type entity, med_geometry_type code, int first, med_int count) {
  if (count_of(m, entity, code, MED_FAMILY_NUMBER) <= 0) return true;
  med_int *families = TAKE(&m->pool, med_int, count);
  if (!families || count_of(m, entity, code, MED_FAMILY_NUMBER) != count ||
      MEDmeshEntityFamilyNumberRd(m->file, m->mesh, m->step, m->iteration, entity, code, families) < 0)
    return damaged(m, "groups");

  for (int i = 0; i < count; i++) {
    int member = lookup_find(&m->families, (Key){.number = families[i]});
    if (member == NOT_FOUND && entity == MED_CELL && families[i] && families[i] > -INT32_MAX)
      draft_mark(m->draft, draft_numbered_label(m->draft, abs((int)families[i])), first + i);
    for (; member != NOT_FOUND && m->members.items[member] != NOT_FOUND; member++)
      (entity == MED_NODE ? draft_mark_node : draft_mark)(m->draft, m->members.items[member], first + i);
  }
  return true;
}

static bool read_nodes(Med *m) {
  const med_int count = count_of(m, MED_NODE, MED_NONE, MED_COORDINATE);
  med_float *places = count > 0 ? TAKE(&m->pool, med_float, (size_t)count * (size_t)m->axes) : NULL;
  if (!places || MEDmeshNodeCoordinateRd(m->file, m->mesh, m->step, m->iteration, MED_FULL_INTERLACE, places) < 0)
    return damaged(m, "nodes");
  for (size_t i = 0; i < (size_t)count; i++) {
    double point[3] = {0};
    memcpy(point, places + i * (size_t)m->axes, (size_t)m->axes * sizeof *point);
    draft_add_node(m->draft, point);
  }
  return mark(m, MED_NODE, MED_NONE, 0, count);
}

/* Counted from 0. NULL if one is not there. */
static int *node_indices(Med *m, const med_int *numbers, size_t count) {
  int *nodes = TAKE(&m->pool, int, count);
  for (size_t i = 0; nodes && i < count; i++) {
    if (numbers[i] < 1 || numbers[i] > draft_node_count(m->draft)) return NULL;
    nodes[i] = (int)numbers[i] - 1;
  }
  return nodes;
}

static bool read_elements(Med *m, const MedType *kind) {
  const med_int count = count_of(m, MED_CELL, kind->code, MED_CONNECTIVITY);
  if (count == 0) return true;
  const size_t size = (size_t)element_type_nodes(kind->type);
  const int first = (int)m->draft->element_count, *nodes = NULL;
  med_int *numbers = count > 0 ? TAKE(&m->pool, med_int, size * (size_t)count) : NULL;
  if (numbers && MEDmeshElementConnectivityRd(m->file, m->mesh, m->step, m->iteration, MED_CELL, kind->code, MED_NODAL,
                                              MED_FULL_INTERLACE, numbers) >= 0)
    nodes = node_indices(m, numbers, size * (size_t)count);
  if (!nodes) return damaged(m, "elements");

  for (size_t i = 0; i < (size_t)count; i++) draft_add_element(m->draft, kind->type, nodes + size * i);
  return mark(m, MED_CELL, kind->code, first, count);
}

static bool read_polygons(Med *m) {
  const med_int count = count_of(m, MED_CELL, MED_POLYGON, MED_INDEX_NODE) - 1,
                size = count_of(m, MED_CELL, MED_POLYGON, MED_CONNECTIVITY);
  if (count < 1) return true;
  const int first = (int)m->draft->element_count, *nodes = NULL;
  med_int *starts = TAKE(&m->pool, med_int, (size_t)count + 1),
          *numbers = size > 0 ? TAKE(&m->pool, med_int, size) : NULL;
  if (numbers && MEDmeshPolygonRd(m->file, m->mesh, m->step, m->iteration, MED_CELL, MED_NODAL, starts, numbers) >= 0)
    nodes = node_indices(m, numbers, (size_t)size);

  for (int i = 0; i < count; i++) {
    if (!nodes || starts[i] < 1 || (int64_t)starts[i + 1] - starts[i] < 3 || starts[i + 1] - 1 > size)
      return damaged(m, "polygons");
    draft_add_polygon(m->draft, nodes + starts[i] - 1, (int)(starts[i + 1] - starts[i]));
  }
  return mark(m, MED_CELL, MED_POLYGON, first, count);
}

static bool read_mesh(Med *m) {
  if (!choose_mesh(m) || !read_families(m) || !read_nodes(m)) return false;
  for (size_t i = 0; i < COUNT_OF(REFUSED); i++)
    if (count_of(m, MED_CELL, REFUSED[i].code, REFUSED[i].data) > 0)
      return FAIL(m->error, RDA_INVALID, "it has %s, which are not supported; split them into standard cells",
                  REFUSED[i].name);
  for (size_t i = 0; i < COUNT_OF(TYPES); i++)
    if (!read_elements(m, &TYPES[i])) return false;
  return read_polygons(m);
}

static int version_number(hid_t file, const char *name, int new_value) {
  int value = 0;
  const hid_t group = H5Gopen2(file, "INFOS_GENERALES", H5P_DEFAULT), attribute = H5Aopen(group, name, H5P_DEFAULT),
              space = H5Aget_space(attribute);
  if (H5Sget_simple_extent_npoints(space) == 1) H5Aread(attribute, H5T_NATIVE_INT, &value);
  if (value && new_value) H5Awrite(attribute, H5T_NATIVE_INT, &new_value);
  H5Sclose(space);
  H5Aclose(attribute);
  H5Gclose(group);
  return value;
}

/* Salome writes 4.2 by default. Its meshes are laid out as in 4.1, whose library would refuse it for its number, so
 * that gets a copy with the older one. */
static med_idt open_as_4_1(const char *path) {
  const char *folder = getenv("TMPDIR");
  char copy[PATH_MAX];
  snprintf(copy, sizeof copy, "%s/rdac-XXXXXX", folder && *folder ? folder : P_tmpdir);
  const int from = open(path, O_RDONLY | O_CLOEXEC), to = mkstemp(copy);
  ssize_t sent;
  while ((sent = sendfile(to, from, NULL, INT_MAX / 2)) > 0) continue;
  close(from);
  close(to);

  const hid_t file = sent == 0 ? H5Fopen(copy, H5F_ACC_RDWR, H5P_DEFAULT) : H5I_INVALID_HID;
  const bool is_relabelled = file >= 0 && version_number(file, "MIN", 1) && H5Fclose(file) >= 0;
  const med_idt opened = is_relabelled ? MEDfileOpen(copy, MED_ACC_RDONLY) : H5I_INVALID_HID;
  unlink(copy);
  return opened;
}

static med_idt open_file(const char *path, RdaError *error) {
  const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
  if (file < 0) {
    error_set(error, RDA_INVALID, "it is no HDF5 file, as a MED file is, or it is cut short");
    return H5I_INVALID_HID;
  }
  const bool has_meshes = H5Lexists(file, "ENS_MAA", H5P_DEFAULT) > 0;
  const int major = version_number(file, "MAJ", 0), minor = version_number(file, "MIN", 0);
  H5Fclose(file);

  med_bool is_hdf = MED_FALSE, is_known = MED_FALSE;
  MEDfileCompatibility(path, &is_hdf, &is_known);
  med_idt opened = has_meshes && is_known ? MEDfileOpen(path, MED_ACC_RDONLY) : H5I_INVALID_HID;
  if (has_meshes && !is_known && major == 4 && minor == 2) opened = open_as_4_1(path);
  if (opened < 0 && has_meshes)
    error_set(error, RDA_INVALID, "it is of MED %d.%d, which the library here cannot open; export it as MED 4.1", major,
              minor);
  if (!has_meshes) error_set(error, RDA_INVALID, "it holds no MED mesh");
  return opened;
}

bool read_med(const char *path, Draft *draft, RdaError *error) {
  Med m = {open_file(path, error), .draft = draft, .error = error};
  if (m.file < 0) return false;
  const bool ok = read_mesh(&m);
  MEDfileClose(m.file);
  free(m.members.items);
  lookup_free(&m.families);
  lookup_free(&m.groups);
  pool_free(&m.pool);
  return ok;
}
