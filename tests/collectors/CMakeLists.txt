set(references copying mark-sweep generational mark-compact mark-no-sweep incremental satb realtime
               concurrent conservative refcount)
list(TRANSFORM references PREPEND gcvet_reference_)

gcvet_unit_test(collector_algorithms SOURCES algorithm_test.c driver.c LIBRARIES ${references})
gcvet_unit_test(collector_scale SOURCES scale_test.c driver.c LIBRARIES ${references})
set_tests_properties(collector_scale PROPERTIES TIMEOUT 300)
