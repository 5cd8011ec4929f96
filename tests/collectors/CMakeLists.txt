set(references copying mark-sweep generational mark-compact mark-no-sweep incremental satb realtime
               concurrent conservative refcount)
list(TRANSFORM references PREPEND gcvet_reference_)

gcvet_unit_test(collector_algorithms SOURCES algorithm_test.c driver.c LIBRARIES ${references})
gcvet_unit_test(collector_scale SOURCES scale_test.c driver.c LIBRARIES ${references})
set_tests_properties(collector_scale PROPERTIES TIMEOUT 300)
gcvet_unit_test(collector_differential SOURCES differential_test.c LIBRARIES gcvet_fuzz ${references})
gcvet_script_test(collector_cycles cycles.sh)

# ThreadSanitizer cannot share a program with the other sanitizers.
include(CheckCSourceCompiles)
if(GCVET_SANITIZE)
  return()
endif()
set(CMAKE_REQUIRED_FLAGS -fsanitize=thread)
check_c_source_compiles("int main(void) { return 0; }" GCVET_HAS_TSAN)
if(NOT GCVET_HAS_TSAN)
  gcvet_left_out("the test of concurrent under ThreadSanitizer" "libtsan2 or libclang-rt-dev")
  return()
endif()

include(../mutants/Mutants.cmake)
gcvet_plugin_settings(concurrent plugin)
gcvet_unit_test(collector_real_threads SOURCES real_threads_test.c ${plugin_SOURCES}
                LIBRARIES gcvet_fuzz ${plugin_LIBRARIES})
target_compile_definitions(test_collector_real_threads PRIVATE ${plugin_DEFINITIONS})
target_compile_options(test_collector_real_threads PRIVATE -fsanitize=thread)
target_link_options(test_collector_real_threads PRIVATE -fsanitize=thread)
