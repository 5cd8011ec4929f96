/* Minimal automata, by Moore's refinement, each stored once. */
#include "analysis/automata.h"

#include <string.h>

uint32_t dfa_classify(struct dfa dfa, uint32_t *classes, uint64_t *work)
{
    struct interner signatures = {0};
    uint32_t *refined = scheme_calloc(dfa.count, sizeof *refined);
    memset(classes, 0, dfa.count * sizeof *classes);
    uint32_t class_count = 1;
    for (bool split = true; split;) {
        interner_clear(&signatures);
        for (uint32_t state = 0; state < dfa.count; state++) {
            struct dfa_state signature = dfa.states[state];
            for (enum letter letter = CAR; letter < LETTER_COUNT; letter++)
                signature.next[letter] = classes[signature.next[letter]];
            refined[state] = intern(&signatures, &signature, sizeof signature);
        }
        memcpy(classes, refined, dfa.count * sizeof *classes);
        split = signatures.keys.count > class_count;
        class_count = signatures.keys.count;
        *work += UINT64_C(8) * dfa.count;
    }
    free(refined);
    interner_free(&signatures);
    return class_count;
}

/* Stores one state of each class, numbered breadth first so that equal languages match. */
static language store_classes(struct languages *store, struct dfa dfa, const uint32_t *classes,
                              uint32_t class_count)
{
    struct dfa_state *minimal = scheme_calloc(class_count, sizeof *minimal);
    uint32_t *numbers = scheme_calloc(class_count, sizeof *numbers);
    uint32_t count = 1;
    if (dfa.count > 1 && classes[1] != 0) {
        numbers[classes[1]] = count;
        minimal[count++] = dfa.states[1];
    }
    for (uint32_t scan = 1; scan < count; scan++) {
        for (enum letter letter = CAR; letter < LETTER_COUNT; letter++) {
            const uint32_t next = minimal[scan].next[letter];
            if (classes[next] != 0 && numbers[classes[next]] == 0) {
                numbers[classes[next]] = count;
                minimal[count++] = dfa.states[next];
            }
            minimal[scan].next[letter] = numbers[classes[next]];
        }
    }
    const language stored = {intern(&store->automata, minimal, count * sizeof *minimal)};
    free(numbers);
    free(minimal);
    return stored;
}

language languages_add(struct languages *store, struct dfa_state *states, uint32_t count,
                       enum language_kind kind)
{
    const struct dfa dfa = {states, count};
    uint32_t *classes = scheme_calloc(count, sizeof *classes);
    uint32_t class_count = dfa_classify(dfa, classes, &store->work);
    bool changed = false;
    for (uint32_t state = 1; kind == PATHS && state < count; state++) {
        /* A state that is not equivalent to the dead one lies on the way to an accepted word. */
        if (classes[state] != 0 && !states[state].accepting)
            states[state].accepting = changed = true;
    }
    if (changed)
        class_count = dfa_classify(dfa, classes, &store->work);
    const language stored = store_classes(store, dfa, classes, class_count);
    free(classes);
    return stored;
}

language languages_letter(struct languages *store, enum letter letter)
{
    struct dfa_state states[] = {{{0}, false}, {{0}, letter == EPSILON}, {{0}, true}};
    if (letter != EPSILON)
        states[1].next[letter] = 2;
    return languages_add(store, states, 3, TRANSFORMER);
}

void languages_init(struct languages *store)
{
    /* In the order of NO_PATHS, ALL_PATHS and EMPTY_PATH. */
    struct dfa_state all[] = {{{0}, false}, {{[CAR] = 1, [CDR] = 1}, true}};
    *store = (struct languages){0};
    languages_add(store, all, 1, PATHS);
    languages_add(store, all, 2, PATHS);
    languages_letter(store, EPSILON);
}

void languages_free(struct languages *store)
{
    interner_free(&store->automata);
    interner_free(&store->questions);
    free(store->answers.items);
}

struct dfa languages_get(const struct languages *store, language stored)
{
    const uint32_t bytes = interned_bytes(&store->automata, stored.number);
    return (struct dfa){interned_key(&store->automata, stored.number),
                        bytes / (uint32_t)sizeof(struct dfa_state)};
}
