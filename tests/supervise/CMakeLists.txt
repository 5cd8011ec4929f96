add_library(supervise_unruly MODULE unruly.c)
target_link_libraries(supervise_unruly PRIVATE gcvet_reference_mark-sweep gcvet_contract
                      Threads::Threads)
set_target_properties(supervise_unruly PROPERTIES PREFIX "" OUTPUT_NAME unruly)

gcvet_unit_test(supervise-readers SOURCES readers_test.c LIBRARIES gcvet_fuzz)
target_compile_definitions(test_supervise-readers PRIVATE
                           LIBRARY="$<TARGET_FILE:supervise_unruly>")
add_dependencies(test_supervise-readers supervise_unruly)

gcvet_script_test(supervise-apart apart.sh)
gcvet_script_test(supervise-loading loading.sh)
gcvet_script_test(supervise-strangers strangers.sh)
# A sanitizer gives stacks in its own words, and the limits would only be waited out again.
if(GCVET_SANITIZE MATCHES "address")
  gcvet_script_test(supervise-asan asan.sh)
elseif(NOT GCVET_SANITIZE)
  gcvet_script_test(supervise-limits limits.sh)
  gcvet_script_test(supervise-stacks stacks.sh)
endif()
