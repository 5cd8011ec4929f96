#include "fuzz/engines/mutate/share.h"

/* Most bugs show in the first small inputs, so those get a start. */
#define HEAD_START_SECONDS 0.1
/* An account that is not used saves no more than this, so that it cannot hold up the others. */
#define MAX_SAVED_SECONDS 0.5
/* No input runs for so long, and a process that was suspended should not go on paying for that. */
#define MAX_CHARGE_SECONDS 30.0

/* For each second of small inputs. Their sum is below 1, so those keep over half of the time. */
static const double earnings[ACCOUNT_SMALL] = {
    [ACCOUNT_NEW_LARGE] = 0.6, [ACCOUNT_KEPT_LARGE] = 0.25};

static double at_most(double number, double limit)
{
    return number < limit ? number : limit;
}

void share_note_time(struct share *share, double now)
{
    const double seconds =
        share->noted_at > 0 ? at_most(now - share->noted_at, MAX_CHARGE_SECONDS) : 0;
    share->noted_at = now;
    if (share->payer != ACCOUNT_SMALL) {
        share->earned[share->payer] -= seconds;
        return;
    }
    for (int i = 0; i < ACCOUNT_SMALL; i++)
        share->earned[i] = at_most(share->earned[i] + seconds * earnings[i], MAX_SAVED_SECONDS);
}

bool share_can_pay(const struct share *share, enum account account)
{
    return share->earned[account] > HEAD_START_SECONDS * earnings[account];
}
