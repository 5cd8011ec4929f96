/* Drawing the cast, in the same way for the model and for the real heap. */
#ifndef FUZZ_FILM_DRAWING_H
#define FUZZ_FILM_DRAWING_H

#include "fuzz/film/cast.h"
#include "oracle/heap/snapshot.h"

void draw_model(const struct cast *cast, struct graph *graph);
void draw_snapshot(const struct cast *cast, const struct snapshot *snapshot, struct graph *graph);

#endif
