find_library(gmsh_LIBRARY gmsh REQUIRED)
find_path(GMSH_INCLUDE gmshc.h REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(rdac-mesher ${sources})
target_include_directories(rdac-mesher SYSTEM PRIVATE ${GMSH_INCLUDE})
target_link_libraries(rdac-mesher PRIVATE rda_static ${gmsh_LIBRARY})
install(TARGETS rdac-mesher DESTINATION ${RDAC_HELPERS})

# A call that does not fit this release of Gmsh must not build.
set(strict -Werror=incompatible-pointer-types -Werror=int-conversion -Werror=implicit-function-declaration)
target_compile_options(rdac-mesher PRIVATE ${strict})

# Defines `feature` if the header takes the call, which has the arguments of the later releases.
include(CheckCSourceCompiles)
function(gmsh_feature feature call)
  set(CMAKE_REQUIRED_INCLUDES ${GMSH_INCLUDE})
  set(CMAKE_REQUIRED_DEFINITIONS ${strict})
  set(CMAKE_REQUIRED_QUIET ON)
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  unset(${feature} CACHE) # Gmsh may have been upgraded
  check_c_source_compiles("#include <gmshc.h>
    double size(int, int, double, double, double, double, void *);
    void probe(void) { ${call}; }" ${feature})
  if(${feature})
    target_compile_definitions(rdac-mesher PRIVATE ${feature})
  endif()
endfunction()

gmsh_feature(GMSH_START_CAN_RUN "gmshInitialize(0, 0, 0, 0, 0)")
gmsh_feature(GMSH_GROUP_HAS_NAME "gmshModelAddPhysicalGroup(0, 0, 0, 0, 0, 0)")
gmsh_feature(GMSH_DISC_HAS_AXES "gmshModelOccAddDisk(0, 0, 0, 1, 1, 1, 0, 0, 0, 0, 0)")
gmsh_feature(GMSH_CALLBACK_HAS_SIZE "gmshModelMeshSetSizeCallback(size, 0, 0)")
