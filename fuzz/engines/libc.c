/*
 * A fuzz target may be linked with <gcvet/malloc.h>, which is for the collector alone. So in the
 * rest of this library, the build has renamed each function that the linker would wrap to one of
 * these. The linker gives a `__real_` name a meaning only if it wraps that function.
 */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#define DECLARE_REAL(name) \
    __attribute__((weak, visibility("default"))) __typeof__(name) __real_##name
#define REAL(name) (__real_##name ? __real_##name : (name))

#define UNWRAPPED(type, name, parameters, ...) \
    DECLARE_REAL(name);                        \
    type gcvet_libc_##name parameters          \
    {                                          \
        return REAL(name)(__VA_ARGS__);        \
    }

UNWRAPPED(void *, malloc, (size_t bytes), bytes)
UNWRAPPED(void *, calloc, (size_t count, size_t bytes), count, bytes)
UNWRAPPED(void *, realloc, (void *block, size_t bytes), block, bytes)
UNWRAPPED(void *, reallocarray, (void *block, size_t count, size_t bytes), block, count, bytes)
UNWRAPPED(void *, memalign, (size_t alignment, size_t bytes), alignment, bytes)
UNWRAPPED(void *, aligned_alloc, (size_t alignment, size_t bytes), alignment, bytes)
UNWRAPPED(int, posix_memalign, (void **to, size_t alignment, size_t bytes), to, alignment, bytes)
UNWRAPPED(char *, strdup, (const char *text), text)
UNWRAPPED(char *, strndup, (const char *text, size_t bytes), text, bytes)
UNWRAPPED(size_t, malloc_usable_size, (void *block), block)

DECLARE_REAL(free);

void gcvet_libc_free(void *block)
{
    REAL(free)(block);
}
