/* Context-free grammars of access paths, and regular languages that contain theirs. */
#ifndef LIVENESS_GRAMMAR_H
#define LIVENESS_GRAMMAR_H

#include "analysis/automata.h"

/* A letter, EPSILON, or a nonterminal. */
typedef uint32_t symbol;

enum {
    FIRST_NONTERMINAL = EPSILON + 1
};

struct production {
    symbol head;
    symbol body[2];    /* padded with EPSILON */
    uint32_t previous; /* with the same head, or NONE */
};

struct nonterminal {
    enum language_kind kind;
    uint32_t last_production;
    bool productive; /* it derives some word */
    bool solved;
    language paths; /* once solved */
    uint32_t order; /* in the search for components, from 1 */
    uint32_t lowest;
    uint32_t entry; /* while its component is solved: its first state in the automaton */
};

struct grammar {
    struct nonterminal *symbols; /* the letters too, as solved from the start */
    uint32_t symbol_count;
    VECTOR(struct production) productions;
};

/* Every nonterminal starts as PATHS, with no productions. */
void grammar_init(struct grammar *grammar, uint32_t symbol_count);
void grammar_add(struct grammar *grammar, symbol head, symbol first, symbol second);
/* Call this once, after adding the last production. */
void grammar_finish(struct grammar *grammar, struct languages *store);
/* A regular language that contains the symbol's. Only what it needs is solved, and only once. */
language grammar_language(struct grammar *grammar, symbol wanted, struct languages *store);
void grammar_free(struct grammar *grammar);

#endif
