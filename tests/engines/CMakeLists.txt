gcvet_unit_test(engines-mutator SOURCES mutator_test.c
                LIBRARIES gcvet_engine gcvet_reference_generational gcvet_reference_hazard)

add_library(engines_faulty MODULE faulty.c)
target_include_directories(engines_faulty PRIVATE "${PROJECT_SOURCE_DIR}")
target_link_libraries(engines_faulty PRIVATE gcvet_reference_generational gcvet_contract)
set_target_properties(engines_faulty PROPERTIES PREFIX "" OUTPUT_NAME faulty)

# The rest would only repeat, slowly, what the plain build has tested.
if(GCVET_SANITIZE)
  return()
endif()
gcvet_script_test(engines-known known.sh)

find_program(GCVET_VALGRIND valgrind)
if(GCVET_VALGRIND)
  gcvet_script_test(engines-valgrind valgrind.sh)
  add_executable(replay_corpus replay_corpus.c)
  target_include_directories(replay_corpus PRIVATE "${PROJECT_BINARY_DIR}/fuzz/cli")
  get_property(references GLOBAL PROPERTY GCVET_REFERENCES)
  list(TRANSFORM references PREPEND gcvet_reference_)
  target_link_libraries(replay_corpus PRIVATE gcvet_fuzz ${references})
  add_test(NAME memcheck
           COMMAND "${GCVET_VALGRIND}" --quiet --error-exitcode=1 --vgdb=no --leak-check=full
                   --show-leak-kinds=all --errors-for-leak-kinds=all $<TARGET_FILE:replay_corpus>
                   "${PROJECT_SOURCE_DIR}/corpus")
else()
  gcvet_left_out("the tests under Valgrind" valgrind)
endif()

include(../mutants/Mutants.cmake)
if(NOT TARGET libfuzzer_targets OR NOT TARGET afl_targets OR NOT GCVET_PATCH)
  gcvet_left_out("the tests of the engines" "afl++, clang, libclang-rt-dev and patch")
  return()
endif()

# Each target is beside its plug-in. The references' archives supply the unpatched files.
gcvet_mutant_sources(generational-remembered-bit-stale mutant)
list(GET mutant_SOURCES 0 patched)
add_library(engines_mutant MODULE ${patched})
target_compile_definitions(engines_mutant PRIVATE ${mutant_DEFINITIONS})
target_link_libraries(engines_mutant PRIVATE gcvet_common)
set_target_properties(engines_mutant PROPERTIES PREFIX "" OUTPUT_NAME mutant
                      EXPORT_COMPILE_COMMANDS OFF)
set(once KEEPS_OLD_HEAP WALKS BRACKETS PROMISES=GCVET_EXACT)
add_library(engines_once MODULE ../package/naive.c)
target_compile_definitions(engines_once PRIVATE ${once})
target_link_libraries(engines_once PRIVATE gcvet_contract)
set_target_properties(engines_once PROPERTIES PREFIX "" OUTPUT_NAME once)
foreach(engine libfuzzer afl)
  gcvet_add_engine_target(once-${engine} ${engine} SOURCES ../package/naive.c DEFINITIONS ${once}
                          PLUGIN engines_once)
  gcvet_script_test(engines-apart-${engine} apart.sh ${engine})
  gcvet_add_engine_target(mutant-${engine} ${engine} SOURCES ${patched}
                          DEFINITIONS ${mutant_DEFINITIONS} LIBRARIES gcvet_common_${engine}
                          PLUGIN engines_mutant)
  gcvet_add_engine_target(faulty-${engine} ${engine} SOURCES faulty.c
                          INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}"
                          LIBRARIES gcvet_references_${engine}_ PLUGIN engines_faulty)
  gcvet_add_engine_target(unruly-${engine} ${engine} SOURCES ../supervise/unruly.c
                          LIBRARIES gcvet_references_${engine}_ PLUGIN supervise_unruly)
  set_target_properties(unruly-${engine} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ../supervise)
  gcvet_script_test(engines-${engine} engine.sh ${engine})
  gcvet_script_test(engines-large-${engine} large.sh ${engine})
  gcvet_script_test(engines-limits-${engine} limits.sh ${engine})
endforeach()
gcvet_script_test(engines-stale stale.sh)
gcvet_script_test(engines-campaign campaign.sh)
gcvet_script_test(engines-oss-fuzz oss_fuzz.sh)
