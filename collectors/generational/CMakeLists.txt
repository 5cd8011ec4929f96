gcvet_heap_reference(generational SOURCES generational.c)
