/* CMake runs this with an adapter's mismatch.c, before it builds the adapter. */
#include "mismatch.h"

#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    const char *mismatch = library_mismatch();
    if (mismatch)
        fputs(mismatch, stdout);
    return mismatch ? EXIT_FAILURE : EXIT_SUCCESS;
}
