find_package(OpenMP REQUIRED COMPONENTS C)
pkg_check_modules(DEPENDENCIES REQUIRED IMPORTED_TARGET openblas lapacke arpack cairo libutf8proc uchardet expat zlib
                  liblz4 liblzma)
find_path(SUITESPARSE_INCLUDE cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
foreach(name cholmod klu umfpack metis)
  find_library(${name}_LIBRARY ${name} REQUIRED)
endforeach()

# The serial MUMPS brings stand-ins for MPI, and has the names of the one in PETSc. Linked statically, it stays hidden.
find_path(MUMPS_INCLUDE dmumps_c.h REQUIRED)
foreach(name dmumps_seq zmumps_seq mumps_common_seq mpiseq_seq pord_seq esmumps scotch scotcherr)
  find_library(${name}_LIBRARY lib${name}.a REQUIRED)
  list(APPEND mumps_libraries ${${name}_LIBRARY})
endforeach()
find_library(gfortran_LIBRARY NAMES gfortran libgfortran.so.5 REQUIRED)
list(APPEND mumps_libraries ${gfortran_LIBRARY})

add_library(rda_interface INTERFACE)
target_include_directories(rda_interface INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(rda_interface SYSTEM INTERFACE ${SUITESPARSE_INCLUDE} ${MUMPS_INCLUDE})
target_link_libraries(rda_interface INTERFACE OpenMP::OpenMP_C PkgConfig::DEPENDENCIES ${cholmod_LIBRARY} ${klu_LIBRARY}
                      ${umfpack_LIBRARY} ${metis_LIBRARY} ${CMAKE_DL_LIBS} m)

file(GLOB sources CONFIGURE_DEPENDS assembly/*.c cluster/*.c common/*.c data/*.c formats/*.c formats/*/*.c matrix/*.c mesh/*.c mesh/*/*.c output/*.c picture/*.c solve/*.c
     solve/*/*.c space/*.c space/*/*.c)
list(FILTER sources EXCLUDE REGEX "dense_tiles.c$")

set(variants base)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64")
  list(APPEND variants avx2 avx512)
  set(avx2_flags -mavx2 -mfma)
  set(avx512_flags -mavx512f -mfma)
endif()
foreach(variant ${variants})
  add_library(dense_${variant} OBJECT common/dense_tiles.c)
  target_link_libraries(dense_${variant} PRIVATE rda_interface)
  target_compile_definitions(dense_${variant} PRIVATE DENSE_MULTIPLY=dense_multiply_${variant})
  target_compile_options(dense_${variant} PRIVATE ${${variant}_flags} -ffp-contract=fast
                         "$<$<BOOL:${RDAC_SANITIZE}>:-fno-sanitize=all;-O2>")
  list(APPEND tiles $<TARGET_OBJECTS:dense_${variant}>)
endforeach()

# The program and the tests link the static library. The shared one is for users, and shows only rda.h.
add_library(rda_objects OBJECT ${sources})
target_link_libraries(rda_objects PRIVATE rda_interface)
target_compile_options(rda_objects PRIVATE -fno-semantic-interposition -fvisibility=hidden)
add_library(rda_static STATIC $<TARGET_OBJECTS:rda_objects> ${tiles})
target_link_libraries(rda_static PUBLIC ${mumps_libraries} rda_interface)
add_library(rda SHARED $<TARGET_OBJECTS:rda_objects> ${tiles})
target_link_libraries(rda PRIVATE ${mumps_libraries} rda_interface)
file(CONFIGURE OUTPUT exports.map CONTENT "{ global: rda_*; local: *; };\n")
target_link_options(rda PRIVATE LINKER:--version-script=${CMAKE_CURRENT_BINARY_DIR}/exports.map)
set_target_properties(rda PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0 PUBLIC_HEADER rda.h)

add_subdirectory(mesher)
add_subdirectory(importer)

if(RDAC_PETSC)
  pkg_check_modules(PETSC IMPORTED_TARGET PETSc ompi-c)
endif()
if(RDAC_PETSC AND PETSC_FOUND)
  file(GLOB petsc_sources CONFIGURE_DEPENDS petsc/*.c)
  add_library(rdac-petsc MODULE ${petsc_sources})
  set_target_properties(rdac-petsc PROPERTIES PREFIX "")
  # The archive by its path, so that the serial MUMPS and its stand-ins for MPI stay out.
  add_dependencies(rdac-petsc rda_static)
  target_link_libraries(rdac-petsc PRIVATE $<TARGET_FILE:rda_static> rda_interface PkgConfig::PETSC)
  target_link_options(rdac-petsc PRIVATE LINKER:--exclude-libs,ALL)
  install(TARGETS rdac-petsc DESTINATION ${RDAC_HELPERS})
else()
  message(STATUS "Building without PETSc: mpirun and the mumps solver will be refused")
endif()

file(RELATIVE_PATH prefix_from_pc /${CMAKE_INSTALL_LIBDIR}/pkgconfig /)
configure_file(rda.pc.in rda.pc @ONLY)
install(TARGETS rda)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/rda.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
