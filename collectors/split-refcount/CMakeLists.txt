# The count lives in the top 16 bits of a 64-bit pointer.
if(CMAKE_SIZEOF_VOID_P EQUAL 8)
  gcvet_reference(split-refcount SOURCES split_refcount.c DEFINITIONS GCVET_SCHEDULED)
endif()
