gcvet_heap_reference(incremental SOURCES incremental.c cycle.c pacing.c)
gcvet_heap_reference(satb SOURCES satb.c cycle.c pacing.c snapshot.c)
gcvet_heap_reference(realtime SOURCES realtime.c cycle.c snapshot.c)
