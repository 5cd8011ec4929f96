# A user's project, which names every function, keyword, target and test of the CMake package.
cmake_minimum_required(VERSION 3.21)
project(released LANGUAGES C)

find_package(gcvet 0.1 REQUIRED)
enable_testing()

gcvet_add_collector(heap SOURCES heap.c LIBRARIES m INCLUDE_DIRECTORIES . RUNS 20
                    TRACES ../traces/plug-in.trace)
gcvet_add_collector(reclaim SOURCES reclaim.c DEFINITIONS GCVET_SCHEDULED RUNS 20 NO_ENGINES)

add_library(program MODULE program.c)
target_link_libraries(program PRIVATE gcvet::contract)

add_executable(hazard hazard.c)
target_link_libraries(hazard PRIVATE gcvet::hazard)
add_test(NAME hazard COMMAND hazard)

gcvet_add_engine_targets(several SOURCES heap.c LIBRARIES m INCLUDE_DIRECTORIES . DEFINITIONS X)
gcvet_find_engines(engines)
foreach(engine IN LISTS engines)
  gcvet_add_engine_target(single-${engine} ${engine} SOURCES heap.c)
  add_library(part-${engine} STATIC heap.c)
  gcvet_instrument(part-${engine} ${engine})
  # Each of these commands fails if its target or test is missing.
  get_target_property(type gcvet::${engine} TYPE)
  get_target_property(type heap-${engine} TYPE)
  get_target_property(type several-${engine} TYPE)
  set_tests_properties(heap.${engine} PROPERTIES LABELS engine)
endforeach()
set_tests_properties(heap.check heap.traces reclaim.check hazard PROPERTIES LABELS quick)
