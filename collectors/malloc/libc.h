/* The C library's own functions, by the names that the linker's --wrap gives them. */
#ifndef MALLOC_LIBC_H
#define MALLOC_LIBC_H

#include <stddef.h>

void *__real_malloc(size_t bytes);
void *__real_calloc(size_t count, size_t bytes);
void *__real_realloc(void *old, size_t bytes);
void *__real_memalign(size_t alignment, size_t bytes);
void __real_free(void *block);
size_t __real_malloc_usable_size(void *block);

#endif
