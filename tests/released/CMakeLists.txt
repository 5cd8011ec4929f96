set(clang "")
gcvet_find_engines(engines)
if("libfuzzer" IN_LIST engines)
  set(clang ${GCVET_CLANG})
endif()

# CMake would drop an empty argument.
set(sanitizers none)
if(GCVET_SANITIZE)
  set(sanitizers ${GCVET_SANITIZE})
endif()

# One test for each folder here, which holds what was frozen at a release.
file(GLOB releases CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" */commands)
foreach(release IN LISTS releases)
  get_filename_component(release ${release} DIRECTORY)
  gcvet_script_test(released-${release} promises.sh "${CMAKE_CURRENT_SOURCE_DIR}/${release}"
                    "${CMAKE_C_COMPILER}" ${sanitizers} ${clang})
endforeach()
