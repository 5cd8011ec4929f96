#include "analysis/table.h"

/* The automata side by side, with one dead state. */
struct assembly {
    VECTOR(struct dfa_state) states;
    uint32_t *starts; /* by language; 0 until it is added */
};

static uint32_t assemble(struct assembly *assembly, const struct languages *store, language paths)
{
    if (same_language(paths, NO_PATHS) || assembly->starts[paths.number] != 0)
        return assembly->starts[paths.number];
    const struct dfa dfa = languages_get(store, paths);
    const uint32_t offset = assembly->states.count - 1;
    for (uint32_t s = 1; s < dfa.count; s++) {
        struct dfa_state state = dfa.states[s];
        for (enum letter letter = CAR; letter <= CDR; letter++)
            state.next[letter] += state.next[letter] ? offset : 0;
        PUSH(assembly->states, state);
    }
    return assembly->starts[paths.number] = offset + 1;
}

uint32_t build_state_table(struct gcvet_analysis *analysis, struct languages *store,
                           const language *paths, uint32_t count)
{
    struct assembly assembly = {
        .starts = scheme_calloc(store->automata.keys.count, sizeof *assembly.starts)};
    PUSH(assembly.states, (struct dfa_state){0});
    assemble(&assembly, store, ALL_PATHS); /* first, so that it is EVERYTHING_LIVE */
    for (uint32_t i = 0; i < count; i++)
        assemble(&assembly, store, paths[i]);

    const struct dfa all = {assembly.states.items, assembly.states.count};
    uint32_t *classes = scheme_calloc(all.count, sizeof *classes);
    const uint32_t class_count = dfa_classify(all, classes, &store->work);
    analysis->states = scheme_calloc(class_count, sizeof *analysis->states);
    for (uint32_t s = 0; s < all.count; s++) {
        const uint32_t *next = all.states[s].next;
        analysis->states[classes[s]] =
            (struct transitions){{{classes[next[CAR]]}, {classes[next[CDR]]}}};
    }
    analysis->starts = scheme_calloc(count, sizeof *analysis->starts);
    for (uint32_t i = 0; i < count; i++)
        analysis->starts[i].index = classes[assembly.starts[paths[i].number]];
    free(classes);
    free(assembly.starts);
    free(assembly.states.items);
    return class_count - 1;
}
