# What other projects use: the gcvet:: targets, the CMake and pkg-config files, the manual and the
# Debian package. Each file is made at its place in the build tree, and installed from there.
include(CMakePackageConfigHelpers)

add_library(gcvet::contract ALIAS gcvet_contract)
add_library(gcvet::hazard ALIAS gcvet_hazard)
add_library(gcvet::malloc ALIAS gcvet_malloc)
include("${CMAKE_CURRENT_LIST_DIR}/Collector.cmake")

function(gcvet_install_built path)
  get_filename_component(folder ${path} DIRECTORY)
  install(FILES "${PROJECT_BINARY_DIR}/${path}" DESTINATION ${folder})
endfunction()

function(gcvet_pkg_config name description libs)
  configure_file("${CMAKE_CURRENT_FUNCTION_LIST_DIR}/gcvet.pc.in" lib/pkgconfig/${name}.pc @ONLY)
  gcvet_install_built(lib/pkgconfig/${name}.pc)
endfunction()

# Has the command write a file from its own tables.
function(gcvet_generate what path)
  set(file "${PROJECT_BINARY_DIR}/${path}")
  get_filename_component(folder "${file}" DIRECTORY)
  file(MAKE_DIRECTORY "${folder}")
  add_custom_command(OUTPUT "${file}" DEPENDS gcvet VERBATIM
                     COMMAND gcvet --generate ${what} > "${file}")
  add_custom_target(gcvet_${what} ALL DEPENDS "${file}")
  gcvet_install_built(${path})
endfunction()

if(NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/include")
file(CREATE_LINK "${PROJECT_SOURCE_DIR}/collectors/include/gcvet"
     "${PROJECT_BINARY_DIR}/include/gcvet" SYMBOLIC)

configure_file("${CMAKE_CURRENT_LIST_DIR}/gcvetConfig.cmake.in" lib/cmake/gcvet/gcvetConfig.cmake
               @ONLY)
gcvet_install_built(lib/cmake/gcvet/gcvetConfig.cmake)
foreach(file Collector.cmake Engines.cmake)
  configure_file("${CMAKE_CURRENT_LIST_DIR}/${file}" lib/cmake/gcvet/${file} COPYONLY)
  gcvet_install_built(lib/cmake/gcvet/${file})
endforeach()
write_basic_package_version_file(lib/cmake/gcvet/gcvetConfigVersion.cmake
                                 COMPATIBILITY AnyNewerVersion)
gcvet_install_built(lib/cmake/gcvet/gcvetConfigVersion.cmake)

gcvet_pkg_config(gcvet "The headers for a gcvet plug-in" "")
gcvet_pkg_config(gcvet-hazard "Hazard pointers" "-L\${libdir} -lgcvet_hazard -pthread")
gcvet_pkg_config(gcvet-malloc "A malloc that reports to gcvet"
                 "-L\${libdir} -lgcvet_malloc -pthread ${GCVET_WRAP_FLAG}")
foreach(engine libfuzzer afl)
  if(TARGET gcvet_${engine})
    gcvet_pkg_config(gcvet-${engine} "Makes a gcvet adapter into a fuzz target"
                     "-L\${libdir} -lgcvet_${engine} -pthread -ldl")
  endif()
endforeach()

set_target_properties(gcvet_hazard PROPERTIES ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
install(TARGETS gcvet_hazard ARCHIVE DESTINATION lib)

if(NOT CMAKE_CROSSCOMPILING)
  gcvet_generate(man share/man/man1/gcvet.1)
  gcvet_generate(dictionary ${GCVET_DATA_DIR}/gcvet.dict)
  gcvet_generate(bash share/bash-completion/completions/gcvet)
endif()
install(DIRECTORY docs/ DESTINATION share/doc/gcvet)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gcvet maintainers" CACHE STRING "The Debian package's maintainer")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "gcvet drives a collector with random mutator events, and compares its heap
with a model after every collection. A failure comes back as a short trace
that replays it.")
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gcc | c-compiler, llvm | binutils, cmake, pkg-config")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_SUGGESTS afl++ clang graphviz libclang-rt-dev valgrind
       default-jdk-headless nodejs ocaml-nox php-cli python3 ruby)
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES "/[.]git/" "^${PROJECT_SOURCE_DIR}/build")
include(CPack)
