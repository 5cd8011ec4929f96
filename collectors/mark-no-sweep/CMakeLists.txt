gcvet_heap_reference(mark-no-sweep SOURCES mark_no_sweep.c)
