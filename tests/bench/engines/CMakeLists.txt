# For every mutant, beside its plug-in: a target for each engine, and the stress test under ASan.
option(GCVET_BENCH_ENGINES "Add the target mutant_targets, for tests/bench/engines.sh" OFF)
if(NOT GCVET_BENCH_ENGINES)
  return()
endif()
include(../../mutants/Mutants.cmake)
add_custom_target(mutant_targets)

# The references' instrumented archives supply the files that are not patched.
function(gcvet_bench_program target engine collector)
  cmake_parse_arguments(ARG "" "" "SOURCES;LIBRARIES" ${ARGN})
  get_property(symbol GLOBAL PROPERTY GCVET_${collector}_SYMBOL)
  get_property(definitions GLOBAL PROPERTY GCVET_${collector}_DEFINITIONS)
  string(MAKE_C_IDENTIFIER "gcvet_references_${engine}_${definitions}" archive)
  add_executable(${target} EXCLUDE_FROM_ALL ${ARG_SOURCES})
  target_compile_definitions(${target} PRIVATE ${definitions})
  target_link_libraries(${target} PRIVATE ${ARG_LIBRARIES} ${archive} Threads::Threads
                        ${CMAKE_DL_LIBS})
  target_link_options(${target} PRIVATE LINKER:--undefined=${symbol}
                      LINKER:--defsym=gcvet_plugin=${symbol})
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/mutants")
  gcvet_instrument(${target} ${engine})
  add_dependencies(mutant_targets ${target})
endfunction()

add_library(bench_stress OBJECT EXCLUDE_FROM_ALL stress.c)
target_link_libraries(bench_stress PUBLIC bench_unchecked)

gcvet_mutant_patches(patches)
foreach(patch IN LISTS patches)
  gcvet_mutant_name("${patch}" name)
  gcvet_apply_mutant("${patch}" mutant)
  foreach(engine libfuzzer afl)
    gcvet_bench_program(${name}-${engine} ${engine} ${mutant_COLLECTOR} SOURCES ${mutant_PATCHED}
                        LIBRARIES gcvet::${engine})
  endforeach()
  # AFL++'s instrumentation, since libFuzzer's comes with a main function.
  gcvet_bench_program(${name}-stress afl ${mutant_COLLECTOR} SOURCES ${mutant_PATCHED}
                      LIBRARIES bench_stress)
  if(NOT TARGET ${mutant_COLLECTOR}-stress)
    gcvet_bench_program(${mutant_COLLECTOR}-stress afl ${mutant_COLLECTOR}
                        SOURCES $<TARGET_OBJECTS:bench_stress> LIBRARIES bench_unchecked)
  endif()
endforeach()
