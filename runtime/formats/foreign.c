/* The formats that users bring and rdac does not read. */
#include "formats/load.h"

typedef struct {
  const char *endings; /* with blanks between them */
  const char *start;   /* NULL, or what such a file starts with under any name */
  const char *name, *remedy;
} Foreign;

#define BY_MESHIO "Convert it to .vtu with 'meshio convert'"
#define BY_PARAVIEW "Convert it to .vtu with ParaView's Merge Blocks and Save Data"

static const Foreign FOREIGN[] = {
    {".e .exo .ex2 .exii .g .gen", NULL, "an Exodus mesh",
     "Export it as an Abaqus .inp file, which keeps its side sets"},
    {".cgns", NULL, "a CGNS mesh", "Convert it to MSH with the Gmsh from gmsh.info, or to .vtu with ParaView"},
    {".cdb", NULL, "an Ansys archive", "Export the mesh as Nastran or Abaqus input"},
    {".cas", "(0 \"", "a Fluent mesh", BY_PARAVIEW},
    {".neu", NULL, "a Gambit or Femap neutral file", "Export the mesh as Nastran input"},
    {".k .key .dyn", "*KEYWORD", "an LS-DYNA deck", "Export the mesh as Nastran or Abaqus input"},
    {".mph .mphtxt .mphbin", NULL, "a COMSOL file", "Export the mesh as Nastran input"},
    {".vol", NULL, "a Netgen mesh", "Export it in the format Gmsh2"},
    {".mfem", "MFEM ", "an MFEM mesh", "Save it with PrintVTK"},
    {".xml", NULL, "a DOLFIN XML mesh, or some other XML", "Save it as XDMF"},
    {".h5 .hdf5 .h5m .vtkhdf .hdf", NULL, "a bare HDF5 file",
     "Name the .xdmf file that goes with it, or export the mesh as MED or .vtu"},
    {".su2", NULL, "an SU2 mesh", BY_MESHIO},
    {".node .ele", NULL, "a Triangle or TetGen mesh", BY_MESHIO},
    {".meshb", NULL, "a binary Medit mesh", "Save it as text, in a .mesh file"},
    {".ugrid .f3grid .plt .tec", NULL, "a UGRID, FLAC3D or Tecplot file", BY_MESHIO},
    {".foam .case", NULL, "an OpenFOAM or EnSight case", BY_PARAVIEW},
    {".vtp .vts .vtr .vti .vtm .pvtu .pvd", NULL, "a VTK file that is not one unstructured grid", BY_PARAVIEW},
    {".odb .cae .frd .fbd", NULL, "a model or result of Abaqus or CalculiX", "Name the .inp file"},
    {".op2", NULL, "a Nastran result", "Name the .bdf file"},
    {".dat .fem .blk", NULL, "a solver's deck", "If it is Nastran bulk data, give it the ending .bdf"},
    {".sat .sab .x_t .x_b .sldprt .catpart .ipt .prt .fcstd .f3d .3dm .dxf .dwg", NULL, "a CAD program's own file",
     "Export the model as STEP"},
    {".gz .zip .bz2 .xz .7z", NULL, "compressed", "Unpack it first"}};

bool check_not_foreign(const char *path, Word content, bool is_claimed, RdaError *error) {
  const char *ending = strrchr(path, '.');
  for (const Foreign *f = FOREIGN; f < FOREIGN + COUNT_OF(FOREIGN); f++)
    if ((f->start && word_starts(content, f->start)) ||
        (!is_claimed && ending && word_listed(word_of(ending), f->endings)))
      return FAIL(error, RDA_INVALID, "it is %s, which rdac does not read. %s", f->name, f->remedy);
  return true;
}
