/* Takes the place of archive.c in a build without libarchive. */
#include "fuzz/sources/archive.h"

bool archive_visit(const struct text *bytes, struct archive_visitor *visitor, struct error *error)
{
    (void)bytes, (void)visitor;
    return error_set(error, 0,
                     "gcvet was built without libarchive; unpack it yourself, or install "
                     "libarchive-dev and build gcvet again");
}
