/*
 * Regular languages of access paths.
 *
 * A path is a word of CAR and CDR. A barred letter removes its plain letter from the front of
 * what follows, and the word is dropped if the other letter stands there. A word is reduced when
 * no more can be removed, so its barred letters, if any, come last.
 */
#ifndef LIVENESS_AUTOMATA_H
#define LIVENESS_AUTOMATA_H

#include "support.h"

enum letter {
    CAR,
    CDR,
    CAR_BAR,
    CDR_BAR,
    LETTER_COUNT,
    EPSILON = LETTER_COUNT
};

/* What to keep of a language once its words are reduced. */
enum language_kind {
    PATHS,      /* nothing will follow: the words with no bar, and their prefixes */
    TRANSFORMER /* a demand will follow: every word */
};

/* ---- Deterministic automata ---- */

/* State 0 is dead, and state 1 is the start unless the language is empty. */
struct dfa_state {
    uint32_t next[LETTER_COUNT];
    uint32_t accepting;
};

struct dfa {
    const struct dfa_state *states;
    uint32_t count;
};

/* A minimal automaton in a store. Equal languages have equal numbers. */
typedef struct {
    uint32_t number;
} language;

static inline bool same_language(language a, language b)
{
    return a.number == b.number;
}

#define NO_PATHS ((language){0})
#define ALL_PATHS ((language){1})
#define EMPTY_PATH ((language){2}) /* the cell itself */

struct languages {
    struct interner automata;
    struct interner questions; /* that paths_combine() was asked */
    VECTOR(language) answers;
    uint64_t work;    /* states and edges handled so far */
    uint32_t widened; /* languages replaced by larger ones, to bound the work */
};

void languages_init(struct languages *store);
void languages_free(struct languages *store);
/* The transformer whose one word is this letter. */
language languages_letter(struct languages *store, enum letter letter);
/* Valid until the next language is added. */
struct dfa languages_get(const struct languages *store, language stored);
/* Minimises the automaton. For PATHS it also accepts every prefix, which may change `states`. */
language languages_add(struct languages *store, struct dfa_state *states, uint32_t count,
                       enum language_kind kind);

/* Once this holds, every language not yet found is taken as ALL_PATHS. That is always safe. */
static inline bool languages_exhausted(const struct languages *store)
{
    return store->work > UINT64_C(100000000);
}

/*
 * Numbers the classes of equivalent states, in the order of their first members, and returns how
 * many there are.
 */
uint32_t dfa_classify(struct dfa dfa, uint32_t *classes, uint64_t *work);

/* ---- Nondeterministic automata ---- */

/* All zeros is one with no states. */
struct nfa {
    VECTOR(struct nfa_state {
        uint32_t last_edge; /* or NONE */
        uint32_t mark;
    })
    states;
    VECTOR(struct nfa_edge {
        enum letter letter;
        uint32_t from;
        uint32_t to;
        uint32_t previous; /* from the same state */
    })
    edges;
    uint32_t mark;
};

uint32_t nfa_add_state(struct nfa *nfa);
void nfa_add_edge(struct nfa *nfa, uint32_t from, enum letter letter, uint32_t to);
/* Joins two states by a copy of the automaton. */
void nfa_add_language(struct nfa *nfa, uint32_t from, struct dfa dfa, uint32_t to);
/* Lets the automaton accept the reduced form of each of its words. */
void nfa_cancel_bars(struct nfa *nfa, struct languages *store);
/* The reduced words that lead from `start` to `end`. */
language nfa_language(struct nfa *nfa, uint32_t start, uint32_t end, enum language_kind kind,
                      struct languages *store);
void nfa_free(struct nfa *nfa);

/* The paths of `always`, and the words of `through` followed by those of `demand`. */
language paths_combine(struct languages *store, language always, language through, language demand);

static inline language paths_union(struct languages *store, language a, language b)
{
    return paths_combine(store, a, EMPTY_PATH, b);
}

#endif
