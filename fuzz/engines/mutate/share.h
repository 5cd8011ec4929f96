/*
 * Sharing an engine's time between small inputs and large ones. Small inputs earn time, and large
 * ones spend it. An input is charged all the time until the next is asked for, so that what the
 * engine does with one that it keeps, such as running it again to time it, counts too.
 */
#ifndef FUZZ_ENGINES_MUTATE_SHARE_H
#define FUZZ_ENGINES_MUTATE_SHARE_H

#include <stdbool.h>

/* With one account, new large inputs would spend it all before a kept one had its turn. */
enum account {
    ACCOUNT_NEW_LARGE,  /* made afresh, or from a small input */
    ACCOUNT_KEPT_LARGE, /* made from a large input that the engine has kept */
    ACCOUNT_SMALL
};

/* All zeros is the start. */
struct share {
    double earned[ACCOUNT_SMALL]; /* in seconds, less what has been spent */
    double noted_at;
    enum account payer; /* for the input that is running */
};

/* Charges the payer for the time since the last call. */
void share_note_time(struct share *share, double now);
bool share_can_pay(const struct share *share, enum account account);

#endif
