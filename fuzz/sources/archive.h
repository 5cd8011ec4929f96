/* Reading an archive in memory, one member after another. Nothing is written to any disk. */
#ifndef FUZZ_SOURCES_ARCHIVE_H
#define FUZZ_SOURCES_ARCHIVE_H

#include "oracle/support/text.h"

struct archive_visitor {
    /*
     * Whether to unpack this member. Its name is as the archive has it, so it may be anything. It
     * is NULL for the content of a file that is only compressed.
     */
    bool (*wants)(struct archive_visitor *visitor, const char *name);
    /* Takes the bytes of the member that it has just wanted. Returns false to fail the reading. */
    bool (*take)(struct archive_visitor *visitor, struct text bytes, struct error *error);
    size_t *bytes_left; /* of the MAX_UNPACKED_BYTES that may be unpacked */
};

enum {
    MAX_UNPACKED_BYTES = 256 << 20,
    BYTES_PER_MEMBER = 256 /* that each counts for beside its name and its content */
};

/* An error gives only the cause. The members before it have been visited. */
bool archive_visit(const struct text *bytes, struct archive_visitor *visitor, struct error *error);

#endif
