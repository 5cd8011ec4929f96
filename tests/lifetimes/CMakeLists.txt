set(references generational mark-sweep incremental satb conservative refcount)
list(TRANSFORM references PREPEND gcvet_reference_)

gcvet_unit_test(lifetimes SOURCES profiler_test.c brute_force.c
                LIBRARIES gcvet_oracle_lifetimes gcvet_fuzz ${references})
gcvet_script_test(lifetimes_command command_test.sh)
