gcvet_heap_reference(concurrent SOURCES concurrent.c worker.c ../tri-colour/cycle.c
                     DEFINITIONS GCVET_SCHEDULED)
