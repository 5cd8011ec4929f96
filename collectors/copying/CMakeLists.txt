gcvet_heap_reference(copying SOURCES copying.c)
