# The benchmarks are built with the tests, so that they cannot rot, but only `run` runs them.
add_custom_target(benchmarks)

# gcvet_benchmark(NAME SOURCES ... [LIBRARIES ...]): the program bench_NAME.
function(gcvet_benchmark name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(bench_${name} ${ARG_SOURCES})
  target_link_libraries(bench_${name} PRIVATE gcvet_fuzz ${ARG_LIBRARIES})
  if(GCVET_SANITIZE)
    set_target_properties(bench_${name} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
  add_dependencies(benchmarks bench_${name})
endfunction()

add_library(bench_unchecked STATIC EXCLUDE_FROM_ALL unchecked.c trees.c)
target_link_libraries(bench_unchecked PUBLIC gcvet_oracle)

gcvet_benchmark(speed SOURCES speed.c bare_loop.c LIBRARIES bench_unchecked gcvet_reference_copying)
gcvet_benchmark(first_finding SOURCES first_finding.c LIBRARIES bench_unchecked ${CMAKE_DL_LIBS})

find_library(BOEHM_LIBRARY gc)
if(BOEHM_LIBRARY)
  get_property(references GLOBAL PROPERTY GCVET_REFERENCES)
  list(TRANSFORM references PREPEND gcvet_reference_)
  gcvet_benchmark(throughput SOURCES throughput.c
                  LIBRARIES bench_unchecked ${references} "${BOEHM_LIBRARY}")
  target_include_directories(bench_throughput PRIVATE "${PROJECT_BINARY_DIR}/fuzz/cli")
endif()

gcvet_add_subfolders()
