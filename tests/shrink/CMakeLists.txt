add_library(shrink_counting MODULE counting.c)
target_link_libraries(shrink_counting PRIVATE gcvet_reference_generational
                      gcvet_reference_mark-sweep gcvet_contract)
set_target_properties(shrink_counting PROPERTIES PREFIX "" OUTPUT_NAME counting)

# Under a sanitizer every fork is slow, and a busy machine could bring shrinking to its time limit.
if(NOT GCVET_SANITIZE)
  gcvet_script_test(shrink-size size.sh)
endif()
gcvet_script_test(shrink-excuses excuses.sh)
