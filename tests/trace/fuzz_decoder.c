/* A libFuzzer target for the binary form. */
#include "tests/trace/properties.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    const char *failure = check_binary(bytes, length);
    if (failure)
        internal_error("%s", failure);
    return 0;
}
