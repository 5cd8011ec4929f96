/* Reading what a shared library exports, without loading it. */
#ifndef FUZZ_SUPPORT_ELF_H
#define FUZZ_SUPPORT_ELF_H

#include "oracle/support/base.h"

/* Whether the bytes, which may be anything, are a library of this machine's class that has it. */
bool elf_exports(const uint8_t *bytes, size_t length, const char *symbol);
/* The same of a file. One that cannot be read exports nothing. */
bool file_exports(const char *path, const char *symbol);

#endif
