/*
 * The sanitizers' own functions. They are weak, and NULL unless the program has the sanitizer,
 * because this library may be linked into an instrumented program without being instrumented.
 */
#ifndef ORACLE_THREADS_SANITIZERS_H
#define ORACLE_THREADS_SANITIZERS_H

#include <stddef.h>

#define IF_LINKED __attribute__((weak, visibility("default")))

IF_LINKED void __sanitizer_start_switch_fiber(void **fake_stack, const void *bottom, size_t bytes);
IF_LINKED void __sanitizer_finish_switch_fiber(void *fake_stack, const void **old_bottom,
                                               size_t *old_bytes);
IF_LINKED void __asan_unpoison_memory_region(const volatile void *start, size_t bytes);

IF_LINKED void __tsan_acquire(void *address);
IF_LINKED void __tsan_release(void *address);
IF_LINKED void AnnotateIgnoreSyncBegin(const char *file, int line);
IF_LINKED void AnnotateIgnoreSyncEnd(const char *file, int line);
IF_LINKED void AnnotateIgnoreWritesBegin(const char *file, int line);
IF_LINKED void AnnotateIgnoreWritesEnd(const char *file, int line);

#endif
