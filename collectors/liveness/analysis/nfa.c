/* Nondeterministic automata: the removal of barred letters, and the subset construction. */
#include "analysis/automata.h"

/* Paths that need more states than this are all taken as live from there on. */
enum {
    MAX_DFA_STATES = 512
};

typedef VECTOR(uint32_t) state_set;

static uint32_t first_edge(const struct nfa *nfa, uint32_t state)
{
    return nfa->states.items[state].last_edge;
}

static uint32_t next_edge(const struct nfa *nfa, uint32_t edge)
{
    return nfa->edges.items[edge].previous;
}

uint32_t nfa_add_state(struct nfa *nfa)
{
    PUSH(nfa->states, (struct nfa_state){NONE, 0});
    return nfa->states.count - 1;
}

void nfa_add_edge(struct nfa *nfa, uint32_t from, enum letter letter, uint32_t to)
{
    PUSH(nfa->edges, (struct nfa_edge){letter, from, to, nfa->states.items[from].last_edge});
    nfa->states.items[from].last_edge = nfa->edges.count - 1;
}

void nfa_add_language(struct nfa *nfa, uint32_t from, struct dfa dfa, uint32_t to)
{
    const uint32_t offset = nfa->states.count - 1; /* the dead state is not copied */
    for (uint32_t state = 1; state < dfa.count; state++) {
        const uint32_t copy = nfa_add_state(nfa);
        if (state == 1)
            nfa_add_edge(nfa, from, EPSILON, copy);
        if (dfa.states[state].accepting)
            nfa_add_edge(nfa, copy, EPSILON, to);
        for (enum letter letter = CAR; letter < LETTER_COUNT; letter++) {
            if (dfa.states[state].next[letter] != 0)
                nfa_add_edge(nfa, copy, letter, offset + dfa.states[state].next[letter]);
        }
    }
}

void nfa_free(struct nfa *nfa)
{
    free(nfa->states.items);
    free(nfa->edges.items);
}

/* ---- Sets of states. Only the newest set knows its members, by their marks. ---- */

static void start_set(struct nfa *nfa, state_set *set)
{
    nfa->mark++;
    set->count = 0;
}

static bool is_member(const struct nfa *nfa, uint32_t state)
{
    return nfa->states.items[state].mark == nfa->mark;
}

/* Adds the state, and all that it reaches without reading a letter. */
static void add_closure(struct nfa *nfa, state_set *set, uint32_t state, uint64_t *work)
{
    if (is_member(nfa, state))
        return;
    nfa->states.items[state].mark = nfa->mark;
    PUSH(*set, state);
    for (uint32_t scan = set->count - 1; scan < set->count; scan++) {
        for (uint32_t e = first_edge(nfa, set->items[scan]); e != NONE; e = next_edge(nfa, e)) {
            const struct nfa_edge step = nfa->edges.items[e];
            if (step.letter == EPSILON && !is_member(nfa, step.to)) {
                nfa->states.items[step.to].mark = nfa->mark;
                PUSH(*set, step.to);
            }
            ++*work;
        }
    }
}

/* ---- Removing bars ---- */

/* Where the barred edge can be followed by its plain letter, adds a way round the two. */
static void cancel_bar(struct nfa *nfa, struct nfa_edge bar, state_set *between, state_set *known,
                       uint64_t *work)
{
    const enum letter plain = bar.letter == CAR_BAR ? CAR : CDR;
    start_set(nfa, between);
    add_closure(nfa, between, bar.to, work);
    start_set(nfa, known);
    add_closure(nfa, known, bar.from, work);
    for (uint32_t i = 0; i < between->count; i++) {
        for (uint32_t e = first_edge(nfa, between->items[i]); e != NONE; e = next_edge(nfa, e)) {
            const struct nfa_edge step = nfa->edges.items[e];
            if (step.letter == plain && !is_member(nfa, step.to)) {
                nfa_add_edge(nfa, bar.from, EPSILON, step.to);
                add_closure(nfa, known, step.to, work);
            }
        }
    }
}

void nfa_cancel_bars(struct nfa *nfa, struct languages *store)
{
    state_set between = {0}, known = {0};
    /* A new edge can bring an outer bar next to its letter, so go on until none is added. */
    for (uint32_t edge_count = 0; edge_count < nfa->edges.count;) {
        edge_count = nfa->edges.count;
        for (uint32_t edge = 0; edge < edge_count && !languages_exhausted(store); edge++) {
            const struct nfa_edge bar = nfa->edges.items[edge];
            if (bar.letter == CAR_BAR || bar.letter == CDR_BAR)
                cancel_bar(nfa, bar, &between, &known, &store->work);
        }
        store->work += edge_count;
    }
    free(between.items);
    free(known.items);
}

/* ---- The subset construction ---- */

/* A subset's key is its flags, then those of its states that can read a letter, in order. */
enum {
    ACCEPTS = 1,
    AFTER_BAR = 2, /* a plain letter cannot follow in a reduced word */
    WIDENED = 4    /* stands for any run of plain letters, or after a bar, of barred ones */
};

struct subsets {
    struct nfa *nfa;
    uint32_t end;
    struct languages *store;
    struct interner keys; /* numbered as the automaton's states */
    state_set set;
    state_set key;
    bool widened;
};

static int compare_states(const void *a, const void *b)
{
    const uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

static bool reads_a_letter(const struct nfa *nfa, uint32_t state)
{
    for (uint32_t e = first_edge(nfa, state); e != NONE; e = next_edge(nfa, e)) {
        if (nfa->edges.items[e].letter != EPSILON)
            return true;
    }
    return false;
}

/* Gives the automaton's state for the newest set. */
static uint32_t number_set(struct subsets *subsets, uint32_t flags)
{
    state_set *key = &subsets->key;
    key->count = 0;
    PUSH(*key, flags | (is_member(subsets->nfa, subsets->end) ? ACCEPTS : 0));
    for (uint32_t i = 0; i < subsets->set.count; i++) {
        if (reads_a_letter(subsets->nfa, subsets->set.items[i]))
            PUSH(*key, subsets->set.items[i]);
    }
    if (key->count == 1 && !(key->items[0] & ACCEPTS))
        return 0;
    if (subsets->keys.keys.count >= MAX_DFA_STATES) {
        subsets->widened = true;
        key->items[0] = flags | WIDENED | ACCEPTS;
        key->count = 1;
    }
    qsort(key->items + 1, key->count - 1, sizeof *key->items, compare_states);
    subsets->store->work += UINT64_C(16) * key->count;
    return intern(&subsets->keys, key->items, key->count * sizeof *key->items);
}

static uint32_t follow(struct subsets *subsets, uint32_t state, enum letter letter)
{
    struct nfa *nfa = subsets->nfa;
    const uint32_t *key = interned_key(&subsets->keys, state);
    const uint32_t key_length = interned_bytes(&subsets->keys, state) / (uint32_t)sizeof *key;
    const bool barred = letter >= CAR_BAR, after_bar = key[0] & AFTER_BAR;
    if (key[0] & WIDENED)
        return barred == after_bar ? state : 0;
    if (after_bar && !barred)
        return 0;
    start_set(nfa, &subsets->set);
    for (uint32_t i = 1; i < key_length; i++) {
        for (uint32_t e = first_edge(nfa, key[i]); e != NONE; e = next_edge(nfa, e)) {
            if (nfa->edges.items[e].letter == letter)
                add_closure(nfa, &subsets->set, nfa->edges.items[e].to, &subsets->store->work);
        }
    }
    return number_set(subsets, barred ? AFTER_BAR : 0);
}

language nfa_language(struct nfa *nfa, uint32_t start, uint32_t end, enum language_kind kind,
                      struct languages *store)
{
    struct subsets subsets = {.nfa = nfa, .end = end, .store = store};
    VECTOR(struct dfa_state) states = {0};
    const uint32_t dead = 0;
    intern(&subsets.keys, &dead, sizeof dead);
    PUSH(states, (struct dfa_state){0});
    start_set(nfa, &subsets.set);
    add_closure(nfa, &subsets.set, start, &store->work);
    number_set(&subsets, 0);

    while (states.count < subsets.keys.keys.count && !languages_exhausted(store)) {
        const uint32_t flags = *(const uint32_t *)interned_key(&subsets.keys, states.count);
        struct dfa_state state = {.accepting = flags & ACCEPTS};
        for (enum letter letter = CAR; letter <= (kind == PATHS ? CDR : CDR_BAR); letter++)
            state.next[letter] = follow(&subsets, states.count, letter);
        PUSH(states, state);
    }
    const bool gave_up = languages_exhausted(store);
    store->widened += gave_up || subsets.widened;
    const language found =
        gave_up ? ALL_PATHS : languages_add(store, states.items, states.count, kind);
    free(states.items);
    free(subsets.set.items);
    free(subsets.key.items);
    interner_free(&subsets.keys);
    return found;
}

/* ---- Applying a transformer ---- */

static language combine(struct languages *store, language always, language through, language demand)
{
    if (languages_exhausted(store)) {
        store->widened++;
        return ALL_PATHS;
    }
    struct nfa nfa = {0};
    const uint32_t start = nfa_add_state(&nfa), middle = nfa_add_state(&nfa);
    const uint32_t end = nfa_add_state(&nfa);
    nfa_add_language(&nfa, start, languages_get(store, always), end);
    nfa_add_language(&nfa, start, languages_get(store, through), middle);
    nfa_add_language(&nfa, middle, languages_get(store, demand), end);
    nfa_cancel_bars(&nfa, store);
    const language combined = nfa_language(&nfa, start, end, PATHS, store);
    nfa_free(&nfa);
    return combined;
}

language paths_combine(struct languages *store, language always, language through, language demand)
{
    if (same_language(through, NO_PATHS) || same_language(demand, NO_PATHS))
        return always;
    if (same_language(through, EMPTY_PATH) &&
        (same_language(always, NO_PATHS) || same_language(always, demand)))
        return demand;
    const language question[] = {always, through, demand};
    const uint32_t number = intern(&store->questions, question, sizeof question);
    if (number == store->answers.count) {
        const language answer = combine(store, always, through, demand);
        PUSH(store->answers, answer);
    }
    return store->answers.items[number];
}
