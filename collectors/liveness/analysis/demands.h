/* The demand that each use of a variable makes: the paths that may be followed from it. */
#ifndef LIVENESS_DEMANDS_H
#define LIVENESS_DEMANDS_H

#include "analysis/automata.h"
#include "language/program.h"

/* Returns a language for each of the program's operands, for the caller to free. */
language *find_demands(const struct gcvet_program *program, struct languages *store);

#endif
