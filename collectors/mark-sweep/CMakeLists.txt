gcvet_heap_reference(mark-sweep SOURCES mark_sweep.c)
