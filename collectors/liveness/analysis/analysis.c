/*
 * Liveness at each point of each context, starting from (main), whose value is wanted in full.
 *
 * Within a context this is the classical backward flow, with sets of paths in place of bits.
 * Jumps go only forward, so one pass is enough. A call's arguments take their demands from the
 * callee's summary, and the demand on its result names the callee's context, for a later pass.
 *
 * Recursion can make new demands without end. So past a limit, a function's calls share the
 * context of the demand that all its calls make together.
 */
#include "analysis/analysis.h"

#include "analysis/demands.h"
#include "analysis/table.h"

#include <string.h>

/* Slots times instructions, over all contexts. Past it, only shared contexts are added. */
#define MAX_CONTEXTS_SIZE (UINT64_C(1) << 24)

struct flow {
    struct gcvet_analysis *analysis;
    struct demands demands;
    uint32_t context_limit;
    uint32_t *context_counts; /* by function */
    uint64_t contexts_size;
    struct interner requests;  /* each a function and a demand */
    VECTOR(uint32_t) answers;  /* the context for each request */
    VECTOR(language) liveness; /* the outcome, laid out as the analysis's `starts` */
};

/* ---- Contexts ---- */

static uint32_t add_context(struct flow *flow, uint32_t callee, language demand)
{
    struct gcvet_analysis *analysis = flow->analysis;
    const struct function *function = &analysis->program->functions.items[callee];
    const uint32_t context = analysis->contexts.count;
    flow->contexts_size += (uint64_t)(function->end - function->entry) * function->slot_count;
    PUSH(flow->liveness, demand);
    PUSH(analysis->contexts, (struct context){function, ++flow->context_counts[callee],
                                              flow->liveness.count, analysis->callees.count});
    for (uint32_t i = 0; i < function->root_count; i++)
        PUSH(flow->liveness, NO_PATHS);
    for (uint32_t i = 0; i < function->site_count; i++)
        PUSH(analysis->callees, NONE);
    for (uint32_t i = 0; i < function->point_count; i++)
        PUSH(analysis->points, (struct analysed_point){context, function->first_point + i});
    return context;
}

/* The index of the answer, which is NONE if the request is new. */
static uint32_t request(struct flow *flow, uint32_t callee, language demand)
{
    const uint32_t key[] = {callee, demand.number};
    const uint32_t number = intern(&flow->requests, key, sizeof key);
    if (number == flow->answers.count)
        PUSH(flow->answers, NONE);
    return number;
}

static uint32_t context_for(struct flow *flow, uint32_t callee, language demand)
{
    uint32_t number = request(flow, callee, demand);
    const bool crowded = flow->context_counts[callee] >= flow->context_limit ||
                         flow->contexts_size > MAX_CONTEXTS_SIZE;
    if (flow->answers.items[number] == NONE && crowded) {
        demand =
            demand_of_all_calls(&flow->demands, &flow->analysis->program->functions.items[callee]);
        number = request(flow, callee, demand);
    }
    if (flow->answers.items[number] == NONE)
        flow->answers.items[number] = add_context(flow, callee, demand);
    return flow->answers.items[number];
}

/* ---- The flow through one context ---- */

static void record(struct flow *flow, const struct context *context,
                   const struct instruction *instruction, const language *live)
{
    const struct point *point = &flow->analysis->program->points.items[instruction->point];
    memcpy(&flow->liveness.items[first_start(context, point)], live,
           point->root_count * sizeof *live);
}

/* Takes the demand on the instruction's result out of what is live after it. */
static language take_demand(const struct flow *flow, const struct context *context,
                            const struct instruction *instruction, language *live)
{
    if (instruction->result.id == NONE)
        return NO_PATHS;
    if (instruction->result.id == context->function->result)
        return flow->liveness.items[context->first_start - 1];
    const language demand = live[instruction->result.slot];
    live[instruction->result.slot] = NO_PATHS;
    return demand;
}

/* Turns what is live after the instruction into what is live before it. */
static void flow_through(struct flow *flow, const struct context *context,
                         const struct instruction *instruction, language *live)
{
    const struct gcvet_program *program = flow->analysis->program;
    const language on_result = take_demand(flow, context, instruction, live);
    if (instruction->operation == OP_CALL || instruction->operation == OP_TAIL_CALL) {
        const uint32_t callee = context_for(flow, instruction->target, on_result);
        flow->analysis->callees.items[context->first_callee + instruction->site] = callee;
    }
    /* A waiting caller needs only what it uses afterwards: the callee has the arguments. */
    if (instruction->operation == OP_CALL)
        record(flow, context, instruction, live);
    for (uint32_t i = 0; i < instruction->operand_count; i++) {
        const uint32_t slot = program->operands.items[instruction->first_operand + i].slot;
        const language demand = demand_on_operand(&flow->demands, instruction, i, on_result);
        live[slot] = paths_union(&flow->demands.store, live[slot], demand);
    }
    /* A cons collects before it stores its operands, so they must survive too. */
    if (instruction->operation == OP_CONS)
        record(flow, context, instruction, live);
}

static void flow_through_context(struct flow *flow, struct context context)
{
    /* Row N holds, for each slot, what is live just before the function's Nth instruction. */
    const struct function *function = context.function;
    const size_t width = function->slot_count;
    language *rows = scheme_calloc((function->end - function->entry) * width, sizeof *rows);
    for (uint32_t pc = function->end; pc-- > function->entry;) {
        const struct instruction *instruction = &flow->analysis->program->code.items[pc];
        const enum operation operation = instruction->operation;
        language *live = &rows[(pc - function->entry) * width];
        if (operation != OP_RETURN && operation != OP_TAIL_CALL && operation != OP_JUMP)
            memcpy(live, live + width, width * sizeof *live);
        if (operation == OP_JUMP || operation == OP_JUMP_IF_FALSE) {
            const language *at_target = &rows[(instruction->target - function->entry) * width];
            for (size_t slot = 0; slot < width; slot++)
                live[slot] = paths_union(&flow->demands.store, live[slot], at_target[slot]);
        }
        flow_through(flow, &context, instruction, live);
    }
    free(rows);
}

struct gcvet_analysis *liveness_analyse(const struct gcvet_program *program,
                                        const struct gcvet_analysis_options *options,
                                        struct gcvet_analysis_summary *summary)
{
    struct gcvet_analysis *analysis = scheme_calloc(1, sizeof *analysis);
    analysis->program = program;
    struct flow flow = {.analysis = analysis, .context_limit = options->context_limit};
    flow.context_counts = scheme_calloc(program->functions.count, sizeof *flow.context_counts);
    demands_init(&flow.demands, program);

    context_for(&flow, program->main, ALL_PATHS);
    for (uint32_t context = MAIN_CONTEXT; context < analysis->contexts.count; context++)
        flow_through_context(&flow, analysis->contexts.items[context]);

    summary->points = analysis->points.count;
    summary->states =
        build_state_table(analysis, &flow.demands.store, flow.liveness.items, flow.liveness.count);
    summary->widened = flow.demands.store.widened;
    demands_free(&flow.demands);
    interner_free(&flow.requests);
    free(flow.answers.items);
    free(flow.liveness.items);
    free(flow.context_counts);
    return analysis;
}

void liveness_free_analysis(struct gcvet_analysis *analysis)
{
    free(analysis->contexts.items);
    free(analysis->callees.items);
    free(analysis->points.items);
    free(analysis->starts);
    free(analysis->states);
    free(analysis);
}
