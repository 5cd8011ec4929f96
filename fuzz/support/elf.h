/* Reading a shared library or a program, without loading it. */
#ifndef FUZZ_SUPPORT_ELF_H
#define FUZZ_SUPPORT_ELF_H

#include "oracle/support/base.h"

/* Whether the bytes, which may be anything, are a library of this machine's class that has it. */
bool elf_exports(const uint8_t *bytes, size_t length, const char *symbol);
/* The same of a file. One that cannot be read exports nothing. */
bool file_exports(const char *path, const char *symbol);
/* Whether the file is a library of this machine's class, and not one that is made to be run. */
bool file_is_library(const char *path);

/*
 * A hash of the code, data and relocations, or 0 if the bytes have none. Stripping a library
 * changes none of them, nor does installing it, which rewrites its search path.
 */
uint64_t elf_digest(const uint8_t *bytes, size_t length);
/* The offset of a section that has this name and at least so many bytes, or 0. */
size_t elf_find_section(const uint8_t *bytes, size_t length, const char *name, size_t least_bytes);

/* All zeros is an empty file. */
struct mapping {
    uint8_t *bytes;
    size_t length;
};

/* Gives an empty one, and sets `errno`, unless it is a plain file that can be opened. */
struct mapping file_map(const char *path, bool writable);
void file_unmap(struct mapping mapping);

#endif
