add_library(faulty MODULE faulty.c)
target_link_libraries(faulty PRIVATE gcvet_contract gcvet_reference_mark-sweep)
add_library(restless MODULE restless.c)
target_link_libraries(restless PRIVATE gcvet_contract gcvet_reference_incremental)
add_library(paced MODULE paced.c)
target_link_libraries(paced PRIVATE gcvet_contract)
set_target_properties(faulty restless paced PROPERTIES PREFIX ""
                      LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/tests")

gcvet_unit_test(map SOURCES map_test.c)
gcvet_unit_test(bounds SOURCES bounds_test.c)
gcvet_unit_test(latitude SOURCES latitude_test.c LIBRARIES gcvet_fuzz gcvet_reference_mark-compact)
gcvet_unit_test(generator SOURCES generator_test.c
                LIBRARIES gcvet_fuzz gcvet_reference_generational gcvet_reference_incremental)

set(references copying mark-sweep generational mark-compact mark-no-sweep incremental satb realtime
               concurrent conservative refcount)
list(TRANSFORM references PREPEND gcvet_reference_)
gcvet_unit_test(interrupted SOURCES interrupted_test.c LIBRARIES gcvet_fuzz ${references})

gcvet_script_test(rules rules.sh "${GCVET_SANITIZE}")
gcvet_script_test(events events.sh)
gcvet_script_test(pacing pacing.sh)
gcvet_script_test(progress progress.sh)
