/* Running another program on some text, such as a symbolizer or Graphviz. */
#ifndef FUZZ_SUPERVISE_TOOL_H
#define FUZZ_SUPERVISE_TOOL_H

#include "oracle/support/text.h"

enum tool_status {
    TOOL_DONE,
    TOOL_MISSING,
    TOOL_FAILED,
    TOOL_TOO_SLOW /* it took more than `seconds`, or the command ran out of time */
};

/* `words` ends with NULL, and the first is looked for on the PATH. Appends what it prints. */
enum tool_status tool_run(const char *const *words, const struct text *input, struct text *output,
                          double seconds);

#endif
