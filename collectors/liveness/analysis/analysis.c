/*
 * Liveness at each point: for each variable, the demands of the uses that can still be reached.
 *
 * This is the classical backward flow, with sets of paths in place of bits. Jumps go only
 * forward, so one pass over a function is enough.
 */
#include "analysis/analysis.h"

#include "analysis/demands.h"

#include <string.h>

struct flow {
    const struct gcvet_program *program;
    struct languages store;
    language *demands; /* by operand */
    language *roots;   /* the outcome, beside the program's `roots` */
};

static void merge(struct flow *flow, language *live, const language *other, uint32_t slot_count)
{
    for (uint32_t slot = 0; slot < slot_count; slot++)
        live[slot] = paths_union(&flow->store, live[slot], other[slot]);
}

static void record(struct flow *flow, const struct instruction *instruction, const language *live)
{
    const struct point *point = &flow->program->points.items[instruction->point];
    memcpy(&flow->roots[point->first_root], live, point->root_count * sizeof *live);
}

/* Turns what is live after the instruction into what is live before it. */
static void flow_through(struct flow *flow, const struct instruction *instruction, language *live)
{
    if (instruction->result.id != NONE)
        live[instruction->result.slot] = NO_PATHS;
    /* A waiting caller needs only what it uses afterwards: the callee has the arguments. */
    if (instruction->operation == OP_CALL)
        record(flow, instruction, live);
    for (uint32_t i = 0; i < instruction->operand_count; i++) {
        const uint32_t operand = instruction->first_operand + i;
        language *paths = &live[flow->program->operands.items[operand].slot];
        *paths = paths_union(&flow->store, *paths, flow->demands[operand]);
    }
    /* A cons collects before it stores its operands, so they must survive too. */
    if (instruction->operation == OP_CONS)
        record(flow, instruction, live);
}

static void flow_through_function(struct flow *flow, const struct function *function)
{
    /* Row N holds, for each slot, what is live just before the function's Nth instruction. */
    const size_t width = function->slot_count;
    language *rows = scheme_calloc((function->end - function->entry) * width, sizeof *rows);
    for (uint32_t pc = function->end; pc-- > function->entry;) {
        const struct instruction *instruction = &flow->program->code.items[pc];
        const enum operation operation = instruction->operation;
        language *live = &rows[(pc - function->entry) * width];
        if (operation != OP_RETURN && operation != OP_TAIL_CALL && operation != OP_JUMP)
            memcpy(live, live + width, width * sizeof *live);
        if (operation == OP_JUMP || operation == OP_JUMP_IF_FALSE)
            merge(flow, live, &rows[(instruction->target - function->entry) * width],
                  function->slot_count);
        flow_through(flow, instruction, live);
    }
    free(rows);
}

/* The automata side by side, with one dead state. */
struct assembly {
    VECTOR(struct dfa_state) states;
    uint32_t *starts; /* by language; 0 until it is added */
};

static uint32_t assemble(struct assembly *assembly, const struct languages *store, language paths)
{
    if (paths.number == NO_PATHS.number || assembly->starts[paths.number] != 0)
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

/* Fills in the shared table, and returns how many live states it has. */
static uint32_t share_states(struct flow *flow, struct gcvet_analysis *analysis)
{
    const uint32_t root_count = flow->program->roots.count;
    struct assembly assembly = {
        .starts = scheme_calloc(flow->store.automata.keys.count, sizeof *assembly.starts)};
    PUSH(assembly.states, (struct dfa_state){0});
    assemble(&assembly, &flow->store, ALL_PATHS); /* first, so that it is EVERYTHING_LIVE */
    for (uint32_t root = 0; root < root_count; root++)
        assemble(&assembly, &flow->store, flow->roots[root]);

    const struct dfa all = {assembly.states.items, assembly.states.count};
    uint32_t *classes = scheme_calloc(all.count, sizeof *classes);
    const uint32_t class_count = dfa_classify(all, classes, &flow->store.work);
    analysis->states = scheme_calloc(class_count, sizeof *analysis->states);
    for (uint32_t s = 0; s < all.count; s++) {
        const uint32_t *next = all.states[s].next;
        analysis->states[classes[s]] =
            (struct transitions){{{classes[next[CAR]]}, {classes[next[CDR]]}}};
    }
    analysis->starts = scheme_calloc(root_count, sizeof *analysis->starts);
    for (uint32_t root = 0; root < root_count; root++)
        analysis->starts[root].index = classes[assembly.starts[flow->roots[root].number]];
    free(classes);
    free(assembly.starts);
    free(assembly.states.items);
    return class_count - 1;
}

struct gcvet_analysis *liveness_analyse(const struct gcvet_program *program,
                                        struct gcvet_analysis_summary *summary)
{
    struct flow flow = {.program = program};
    languages_init(&flow.store);
    flow.demands = find_demands(program, &flow.store);
    flow.roots = scheme_calloc(program->roots.count, sizeof *flow.roots);
    for (uint32_t f = 0; f < program->functions.count; f++)
        flow_through_function(&flow, &program->functions.items[f]);

    struct gcvet_analysis *analysis = scheme_calloc(1, sizeof *analysis);
    analysis->program = program;
    summary->states = share_states(&flow, analysis);
    summary->widened = flow.store.widened;
    free(flow.roots);
    free(flow.demands);
    interner_free(&flow.store.automata);
    return analysis;
}

void liveness_free_analysis(struct gcvet_analysis *analysis)
{
    free(analysis->states);
    free(analysis->starts);
    free(analysis);
}
