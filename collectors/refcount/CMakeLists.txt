gcvet_heap_reference(refcount SOURCES refcount.c)
