/* A libFuzzer target for the text form. */
#include "tests/trace/properties.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    bool accepted = false;
    const char *failure = check_text(bytes, length, &accepted);
    if (failure)
        internal_error("%s", failure);
    return 0;
}
