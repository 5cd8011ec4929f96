/* Naming an address in this process's code, and so in that of the workers that it forks. */
#ifndef FUZZ_SUPERVISE_SYMBOLS_H
#define FUZZ_SUPERVISE_SYMBOLS_H

#include "oracle/support/base.h"

/* The names are printable ASCII. */
struct symbol {
    char function[160]; /* empty if the file does not name it */
    char file[64];      /* without its folder */
    uintptr_t offset;   /* as addr2line takes it */
    bool in_program;    /* not in a shared library */
};

/* False if the address is in no file that is loaded. */
bool symbol_at(uintptr_t address, struct symbol *symbol);

#endif
