/* A campaign under libFuzzer or AFL++. What the engine saves is filed in the ledger as it comes. */
#ifndef FUZZ_ENGINES_DRIVE_DRIVE_H
#define FUZZ_ENGINES_DRIVE_DRIVE_H

#include "fuzz/campaign/campaign.h"
#include "fuzz/engines/drive/engine.h"
#include "fuzz/sources/sources.h"

struct drive {
    const struct engine *engine;
    char *target;
    char *parts;
    const char *corpus;   /* the folder to start from and add to; NULL for none */
    struct sources seeds; /* more inputs to start from */
};

enum drive_status {
    DRIVE_DONE,
    DRIVE_CANNOT_STORE, /* a file of the corpus could not be read or written */
    DRIVE_ENGINE_FAILED
};

/* Adds to the result, whatever the status. */
enum drive_status drive_campaign(const struct drive *drive, const struct campaign *campaign,
                                 struct result *result, struct error *error);

#endif
