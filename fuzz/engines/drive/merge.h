/* Adding to a corpus only the inputs that cover something new, as libFuzzer judges it. */
#ifndef FUZZ_ENGINES_DRIVE_MERGE_H
#define FUZZ_ENGINES_DRIVE_MERGE_H

#include "fuzz/engines/drive/drive.h"

struct merge {
    const struct subject *subject;
    const char *target; /* libFuzzer's */
    const char *corpus;
    struct sources sources;
    bool as_text;

    size_t considered;
    size_t added;
    size_t removed;
    size_t kept;    /* in all, at the end */
    uint64_t fatal; /* the inputs that ended the target, and so are not kept */
};

/*
 * Of the corpus's files, those that gcvet named compete with the sources and may be removed; the
 * others stay. An input that breaks a rule is not kept. Nothing is removed until all is added,
 * and nothing changes if the target dies on most inputs or passes none.
 */
enum drive_status merge_corpus(struct merge *merge, struct error *error);

#endif
