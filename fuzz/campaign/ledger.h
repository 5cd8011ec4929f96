/*
 * The bugs of one collector that a command has met or was told of. Each finding is filed here,
 * and becomes either an exhibit or one more sighting of an earlier bug.
 *
 * A finding is shrunk in two stages. In the first it may not come to look like an earlier bug,
 * because a long input often has the makings of one. What is left is too short for that, so if
 * making it plainer still gives an earlier bug's signature, it was that bug all along.
 */
#ifndef FUZZ_CAMPAIGN_LEDGER_H
#define FUZZ_CAMPAIGN_LEDGER_H

#include "fuzz/campaign/result.h"
#include "fuzz/campaign/signature.h"
#include "fuzz/generate/generate.h"
#include "fuzz/subject/replay.h"

struct bug {
    struct repeat repeat; /* what to say of it, with no count */
    struct signature signature;
    bool reproduces;
};

struct ledger {
    const struct subject *subject;
    const char *folder;        /* where exhibits are saved as they are made; NULL for nowhere */
    struct patterns *patterns; /* in shared memory */
    struct limits limits;      /* of the fuzzing that the findings come from, if any */
    ARRAY(struct bug) bugs;
    ARRAY(struct exhibit) pending; /* a driver's findings that did not reproduce */
    bool wants_only_one;           /* no finding will follow the first new one */
    bool is_slow;                  /* a large input has stalled, and that was no hang */
};

void ledger_open(struct ledger *ledger, const struct subject *subject, const char *folder);
void ledger_close(struct ledger *ledger);

/* Accepts the bug that an input shows, which was stored at `path`. */
void ledger_accept(struct ledger *ledger, const struct input *input, const struct finding *finding,
                   const char *path);

/* Counts the finding in the result and returns true, if it is an accepted bug. */
bool ledger_excuses(struct ledger *ledger, struct result *result, const struct input *input,
                    const struct finding *finding);

/* A finding as a worker or an engine left it. */
struct sighting {
    const struct input *input;
    const struct finding *finding;
    double seconds;
    bool doubtful; /* it counts only if it reproduces */
};

/* Returns true if it is a new bug, whose exhibit is then the result's last. */
bool ledger_file(struct ledger *ledger, struct result *result, const struct sighting *sighting);

/* The same for a finding that was shrunk elsewhere. Takes the exhibit. */
bool ledger_file_exhibit(struct ledger *ledger, struct result *result, struct exhibit exhibit);

/* For an input that there was no time to judge. It fails nothing, but a pass must not hide it. */
void ledger_set_aside(const struct ledger *ledger, struct result *result, const struct input *input,
                      enum rule rule, const char *doubt);

/*
 * A runtime has more state than one trace gives it, so its finding may not reproduce, and yet be a
 * bug that a later trace shows well. This files those that are left when the search is over.
 */
void ledger_file_pending(struct ledger *ledger, struct result *result);

/* Moves the workers' counts of excused findings into the result. */
void ledger_count_excused(struct ledger *ledger, struct result *result);

bool ledger_has_rule(const struct ledger *ledger, enum rule rule);

#endif
