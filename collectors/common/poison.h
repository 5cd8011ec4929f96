/* Tells ASan and Valgrind which parts of an arena hold objects. */
#ifndef COMMON_POISON_H
#define COMMON_POISON_H

#include <stddef.h>
#include <string.h>

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define WITH_ASAN
#endif
#endif

#if defined(WITH_ASAN) || defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
#define MAKE_INACCESSIBLE ASAN_POISON_MEMORY_REGION
#define MAKE_UNDEFINED ASAN_UNPOISON_MEMORY_REGION
#elif __has_include(<valgrind/memcheck.h>)
#include <valgrind/memcheck.h>
#define MAKE_INACCESSIBLE VALGRIND_MAKE_MEM_NOACCESS
#define MAKE_UNDEFINED VALGRIND_MAKE_MEM_UNDEFINED
#else
#define MAKE_INACCESSIBLE(start, bytes) ((void)(start), (void)(bytes))
#define MAKE_UNDEFINED(start, bytes) ((void)(start), (void)(bytes))
#endif

/* Even, so a stale slot reads as a wild reference; and no valid type, so a stale header shows. */
enum {
    POISON_BYTE = 0xde
};

/* The memory may be used, but its contents mean nothing yet. */
static inline void unpoison(void *start, size_t bytes)
{
    (void)MAKE_UNDEFINED(start, bytes);
}

/* Destroys the contents as well, so that a stale use shows without a sanitizer. */
static inline void poison(void *start, size_t bytes)
{
    unpoison(start, bytes);
    memset(start, POISON_BYTE, bytes);
    (void)MAKE_INACCESSIBLE(start, bytes);
}

#endif
