gcvet_reference(atomic-refcount SOURCES atomic_refcount.c DEFINITIONS GCVET_SCHEDULED)
