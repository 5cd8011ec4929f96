#include "../mismatch.h"

#include <gc/gc.h>
#include <stdio.h>

/* A later minor version keeps the interface, and is well worth testing. */
const char *library_mismatch(void)
{
    const unsigned major = GC_get_version() >> 16;
    const unsigned minor = GC_get_version() >> 8 & 0xff;
    if (major == GC_VERSION_MAJOR && minor >= GC_VERSION_MINOR)
        return NULL;
    static char message[128];
    snprintf(message, sizeof message,
             "the headers are those of Boehm's collector %d.%d, but the library is %u.%u",
             GC_VERSION_MAJOR, GC_VERSION_MINOR, major, minor);
    return message;
}
