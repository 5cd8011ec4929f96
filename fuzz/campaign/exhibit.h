/* A finding with the input that shows it. */
#ifndef FUZZ_CAMPAIGN_EXHIBIT_H
#define FUZZ_CAMPAIGN_EXHIBIT_H

#include "fuzz/subject/kind.h"

struct exhibit {
    const struct subject *subject;
    struct finding finding;
    uint32_t column;          /* of the finding, or 0 */
    struct input input;       /* with the options that it ran with */
    struct text text;         /* of the input, which the finding's lines refer to */
    char *path;               /* where that text is; NULL if it could not be saved */
    struct text replay_flags; /* of `gcvet replay`, that the run had; quoted for a shell */
    size_t event_count;
    size_t unshrunk_event_count;
    double seconds;  /* into the run, when it was found */
    bool reproduces; /* in a fresh process */
    bool flaky;      /* but not in every one */
    bool cut_short;  /* the deadline came before it was confirmed and shrunk */
};

/* The input as it would be saved. It is parsed again, so that its lines are those of the text. */
struct exhibit exhibit_printed(const struct subject *subject, const struct input *input);
/* Parses the text of an exhibit that gcvet printed. */
void exhibit_parse(struct exhibit *exhibit);
/* Takes the finding, if any, from a run of the exhibit's input. */
void exhibit_take(struct exhibit *exhibit, const struct outcome *outcome);
void exhibit_free(struct exhibit *exhibit);

/* Saves it in the folder, under a name made from its rule and text, and sets its `path`. */
bool exhibit_save(struct exhibit *exhibit, const char *folder, struct error *error);

#endif
