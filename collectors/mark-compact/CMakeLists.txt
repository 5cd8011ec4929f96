gcvet_heap_reference(mark-compact SOURCES mark_compact.c)
