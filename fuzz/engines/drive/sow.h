/* What an engine starts from. */
#ifndef FUZZ_ENGINES_DRIVE_SOW_H
#define FUZZ_ENGINES_DRIVE_SOW_H

#include "fuzz/engines/drive/drive.h"

/* Gives the workshop at this path the dictionary, the corpus, and a few inputs that it makes up. */
bool sow(const char *workshop, const struct drive *drive, const struct campaign *campaign,
         struct error *error);

#endif
