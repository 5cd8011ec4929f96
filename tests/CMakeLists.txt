if(PKG_CONFIG_FOUND)
  pkg_check_modules(CMOCKA QUIET IMPORTED_TARGET cmocka)
endif()
if(NOT CMOCKA_FOUND)
  gcvet_left_out("the tests" "libcmocka-dev and pkg-config")
  return()
endif()

# gcvet_unit_test(NAME SOURCES ... [LIBRARIES ...]): a cmocka program.
function(gcvet_unit_test name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(test_${name} ${ARG_SOURCES})
  target_link_libraries(test_${name} PRIVATE gcvet_oracle PkgConfig::CMOCKA ${ARG_LIBRARIES})
  add_test(NAME ${name} COMMAND test_${name})
endfunction()

# gcvet_script_test(NAME SCRIPT [ARGUMENT...]): a bash script that sources tests/lib.sh.
function(gcvet_script_test name script)
  add_test(NAME ${name} COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/${script}" ${ARGN})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT
                       "GCVET_BUILD=${PROJECT_BINARY_DIR};GCVET_SOURCE=${PROJECT_SOURCE_DIR}")
endfunction()

gcvet_add_subfolders()
