add_library(realistic MODULE realistic/adapter.c realistic/barrier.c realistic/blocks.c
            realistic/large.c realistic/mark.c realistic/nursery.c realistic/policy.c
            realistic/registry.c realistic/tuning.c realistic/weak.c)
target_link_libraries(realistic PRIVATE gcvet_contract)
add_executable(realistic_constants constants.c realistic/tuning.c)
set_target_properties(realistic realistic_constants PROPERTIES PREFIX ""
                      LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests"
                      RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")
add_dependencies(realistic realistic_constants)

# The faults write outside their memory on purpose, and a sanitizer would change the findings.
if(NOT GCVET_SANITIZE)
  gcvet_script_test(size_witnesses witnesses.sh)
  gcvet_script_test(size_linear linear.sh)
  gcvet_script_test(size_probes probes.sh)
endif()

gcvet_unit_test(probe SOURCES probe_test.c LIBRARIES gcvet_fuzz gcvet_reference_copying
                gcvet_reference_generational gcvet_reference_incremental)
