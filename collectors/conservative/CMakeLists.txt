gcvet_heap_reference(conservative SOURCES conservative.c)
