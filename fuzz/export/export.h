/*
 * Turning a trace that fails on a driver into a program in the driver's language. The trace is
 * replayed with a transcript. Programs are written from that, from the plainest to the most
 * literal, and run until one shows the bug. writer.h lists the parts that write one.
 */
#ifndef FUZZ_EXPORT_EXPORT_H
#define FUZZ_EXPORT_EXPORT_H

#include "fuzz/export/attempt.h"

struct reproducer {
    struct finding finding;
    struct text source;
    struct text command; /* that runs it; empty if the driver does not say */
    char file_name[32];
    uint32_t runs;
    uint32_t reproductions; /* among those runs */
    struct line ending;     /* of one that reproduced, if any did */
};

/* The subject must suit the input. Either way, reproducer_free() follows. */
bool export_trace(struct reproducer *reproducer, const struct subject *subject,
                  const struct input *input, struct error *error);
void reproducer_free(struct reproducer *reproducer);

#endif
