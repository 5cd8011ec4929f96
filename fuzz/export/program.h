/* Writing one program from the transcript of a run. There are several ways to do so. */
#ifndef FUZZ_EXPORT_PROGRAM_H
#define FUZZ_EXPORT_PROGRAM_H

#include "fuzz/driver/description.h"
#include "fuzz/driver/message.h"
#include "oracle/run/finding.h"
#include "oracle/trace/trace.h"

/* How a program tests the finding's claim. Each suits only some claims. */
enum probe {
    PROBE_DIRECTLY,
    PROBE_BY_WATCHING,
    PROBE_BY_ENUMERATING,
    PROBE_EVERYTHING, /* that the roots lead to */
    PROBE_COUNT
};

struct style {
    enum probe probe;
    bool is_literal;   /* it leaves out nothing that the driver did to an object */
    bool is_apart;     /* stale references are kept off the stack */
    bool is_repeated;  /* so that its later rounds meet a heap that has been used */
    bool has_all_ids;  /* and not only those that the check reads */
    bool skips_queues; /* each finalizer does its work as soon as the runtime calls it */
};

struct recording {
    const struct description *description;
    const struct trace *trace;
    const struct transcript *transcript;
    const struct finding *finding;
    const char *runtime; /* its name and version */
    const char *command; /* that runs the program, or "" */
};

struct program {
    struct text source;
    char complaint[SENTENCE_BYTES]; /* the line that it prints if its check fails, or "" */
};

enum writing {
    WRITTEN,
    WRITING_UNSUITED, /* the style does not suit the finding */
    WRITING_FAILED
};

/* Free the source if it is WRITTEN. */
enum writing program_write(struct program *program, const struct recording *recording,
                           struct style style, struct error *error);

/* Whether the claim is that something goes away, which a stale reference would prevent. */
bool claim_needs_a_death(const struct heap_claim *claim);

#endif
