find_package(BISON 3.6 REQUIRED)
find_package(FLEX REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

# Distributions put the release in the program's name. The oldest that will do comes first, as it is the one most tested.
set(oldest_llvm 19)
foreach(release RANGE ${oldest_llvm} 40)
  list(APPEND llvm_names llvm-config-${release})
endforeach()
find_program(LLVM_CONFIG NAMES ${llvm_names} llvm-config REQUIRED)
execute_process(COMMAND ${LLVM_CONFIG} --version OUTPUT_VARIABLE llvm_version OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT llvm_version VERSION_GREATER_EQUAL oldest_llvm)
  message(FATAL_ERROR "rdac needs LLVM ${oldest_llvm} or later, but ${LLVM_CONFIG} is of '${llvm_version}'. "
                      "Name another with -DLLVM_CONFIG=PATH")
endif()
execute_process(COMMAND ${LLVM_CONFIG} --includedir OUTPUT_VARIABLE llvm_include OUTPUT_STRIP_TRAILING_WHITESPACE)
# Linked statically, LLVM is ready in a few milliseconds; its shared library takes some 50 to load.
execute_process(COMMAND ${LLVM_CONFIG} --link-static --libfiles orcjit native OUTPUT_VARIABLE llvm_libraries
                OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
separate_arguments(llvm_libraries)

set(grammar ${PROJECT_SOURCE_DIR}/grammar)
set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
bison_target(parser ${grammar}/parser.y ${generated}/parser.c DEFINES_FILE ${generated}/parser.h)
flex_target(scanner ${grammar}/scanner.l ${generated}/scanner.c DEFINES_FILE ${generated}/scanner.h)
add_flex_bison_dependency(scanner parser)
set_source_files_properties(${generated}/parser.c ${generated}/scanner.c PROPERTIES COMPILE_OPTIONS -w)

file(GLOB sources CONFIGURE_DEPENDS */*.c */*/*.c ${grammar}/*.c)
list(FILTER sources EXCLUDE REGEX "cli/main.c$")
add_library(rdac_compiler STATIC ${sources} ${BISON_parser_OUTPUTS} ${FLEX_scanner_OUTPUTS})
target_include_directories(rdac_compiler PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${grammar})
target_include_directories(rdac_compiler SYSTEM PUBLIC ${llvm_include} ${generated})
target_link_libraries(rdac_compiler PUBLIC rda_static PkgConfig::JANSSON Threads::Threads ${llvm_libraries} z zstd stdc++)
target_link_options(rdac_compiler INTERFACE LINKER:--gc-sections)
file(RELATIVE_PATH helpers_from_bin /${CMAKE_INSTALL_BINDIR} /${RDAC_HELPERS})
file(RELATIVE_PATH stdlib_from_bin /${CMAKE_INSTALL_BINDIR} /${RDAC_STDLIB})
file(RELATIVE_PATH docs_from_bin /${CMAKE_INSTALL_BINDIR} /${CMAKE_INSTALL_DOCDIR}/docs)
target_compile_definitions(rdac_compiler PRIVATE RDAC_VERSION="${PROJECT_VERSION}" RDAC_DOCS_FROM_BIN="${docs_from_bin}"
                           RDAC_HELPERS_FROM_BIN="${helpers_from_bin}" RDAC_STDLIB_FROM_BIN="${stdlib_from_bin}")

add_executable(rdac cli/main.c)
target_link_libraries(rdac PRIVATE rdac_compiler)
add_dependencies(rdac rdac-mesher)
foreach(optional rdac-petsc rdac-importer)
  if(TARGET ${optional})
    add_dependencies(rdac ${optional})
  endif()
endforeach()
install(TARGETS rdac)

# The build tree reads the standard library where it is edited.
if(NOT PROJECT_BINARY_DIR STREQUAL PROJECT_SOURCE_DIR)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/stdlib ${PROJECT_BINARY_DIR}/stdlib SYMBOLIC)
endif()
