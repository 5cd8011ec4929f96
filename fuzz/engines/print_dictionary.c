/* `gcvet --generate dictionary`, for a build that has no other use for the command. */
#include "fuzz/engines/mutate/mutate.h"

#include <stdio.h>

int main(void)
{
    struct text dictionary = {0};
    write_dictionary(&dictionary);
    const bool printed = fputs(text_string(&dictionary), stdout) >= 0 && fflush(stdout) == 0;
    text_free(&dictionary);
    return !printed;
}
