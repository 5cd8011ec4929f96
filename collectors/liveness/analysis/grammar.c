/*
 * The regular approximation of a grammar (Mohri and Nederhof, 2001).
 *
 * Nonterminals that use each other form a component. Components are solved from the bottom up,
 * so one that lies below is a finished automaton, which is copied in at each use.
 *
 * Within a component, each A gets a twin A' for "the rest, after an A", and A -> a B b becomes
 * A -> a B and B' -> b A'. The new grammar is right-linear, which is to say an automaton with
 * states A and A', and the words of A lead from one to the other. It forgets which use of B to
 * return to, so 1^n 0 1^n becomes 1* 0 1*. A component that recurses on one side only stays exact.
 */
#include "analysis/grammar.h"

/* A larger component is not worth solving. */
enum {
    MAX_NFA_STATES = 1 << 20
};

void grammar_init(struct grammar *grammar, uint32_t symbol_count)
{
    *grammar = (struct grammar){.symbols = scheme_calloc(symbol_count, sizeof *grammar->symbols),
                                .symbol_count = symbol_count};
    for (symbol s = 0; s < symbol_count; s++) {
        const bool is_letter = s < FIRST_NONTERMINAL;
        grammar->symbols[s] = (struct nonterminal){
            .kind = PATHS, .last_production = NONE, .productive = is_letter, .solved = is_letter};
    }
}

void grammar_add(struct grammar *grammar, symbol head, symbol first, symbol second)
{
    PUSH(grammar->productions, (struct production){head, {first, second}, NONE});
}

void grammar_free(struct grammar *grammar)
{
    free(grammar->symbols);
    free(grammar->productions.items);
}

/* ---- Useless productions ---- */

static bool derives_a_word(const struct grammar *grammar, const struct production *production)
{
    return grammar->symbols[production->body[0]].productive &&
           grammar->symbols[production->body[1]].productive;
}

/* Lists under each head only what derives a word: the rest would join components needlessly. */
static void link_useful_productions(struct grammar *grammar)
{
    /* Mention 2p + i is symbol i of production p. Those of one symbol are chained, from 1. */
    const uint32_t mention_count = 2 * grammar->productions.count;
    uint32_t *last_mention = scheme_calloc(grammar->symbol_count, sizeof *last_mention);
    uint32_t *earlier_mention = scheme_calloc(mention_count, sizeof *earlier_mention);
    for (uint32_t mention = 0; mention < mention_count; mention++) {
        const symbol mentioned = grammar->productions.items[mention / 2].body[mention % 2];
        earlier_mention[mention] = last_mention[mentioned];
        last_mention[mentioned] = mention + 1;
    }
    VECTOR(symbol) found = {0};
    for (symbol letter = 0; letter < FIRST_NONTERMINAL; letter++)
        PUSH(found, letter);
    while (found.count > 0) {
        const symbol productive = found.items[--found.count];
        for (uint32_t m = last_mention[productive]; m != 0; m = earlier_mention[m - 1]) {
            const struct production *production = &grammar->productions.items[(m - 1) / 2];
            if (!grammar->symbols[production->head].productive &&
                derives_a_word(grammar, production)) {
                grammar->symbols[production->head].productive = true;
                PUSH(found, production->head);
            }
        }
    }
    for (uint32_t p = 0; p < grammar->productions.count; p++) {
        struct production *production = &grammar->productions.items[p];
        if (derives_a_word(grammar, production)) {
            production->previous = grammar->symbols[production->head].last_production;
            grammar->symbols[production->head].last_production = p;
        }
    }
    free(found.items);
    free(earlier_mention);
    free(last_mention);
}

void grammar_finish(struct grammar *grammar, struct languages *store)
{
    for (enum letter letter = CAR; letter <= EPSILON; letter++)
        grammar->symbols[letter].paths = languages_letter(store, letter);
    link_useful_productions(grammar);
}

/* ---- One component ---- */

static uint32_t twin(const struct nonterminal *member)
{
    return member->entry + 1;
}

static void add_production(const struct grammar *grammar, const struct production *production,
                           struct nfa *nfa, const struct languages *store)
{
    const struct nonterminal *head = &grammar->symbols[production->head];
    uint32_t at = head->entry;
    for (int i = 0; i < 2; i++) {
        const symbol next = production->body[i];
        if (next == EPSILON)
            continue;
        const struct nonterminal *used = &grammar->symbols[next];
        const uint32_t after = used->solved ? nfa_add_state(nfa) : twin(used);
        if (used->solved)
            nfa_add_language(nfa, at, languages_get(store, used->paths), after);
        else
            nfa_add_edge(nfa, at, EPSILON, used->entry);
        at = after;
    }
    nfa_add_edge(nfa, at, EPSILON, twin(head));
}

/* Returns false if the automaton would cost too much. */
static bool build_automaton(struct grammar *grammar, const symbol *members, uint32_t count,
                            struct nfa *nfa, struct languages *store)
{
    for (uint32_t i = 0; i < count; i++) {
        grammar->symbols[members[i]].entry = nfa_add_state(nfa);
        nfa_add_state(nfa);
    }
    for (uint32_t i = 0; i < count; i++) {
        for (uint32_t p = grammar->symbols[members[i]].last_production; p != NONE;
             p = grammar->productions.items[p].previous) {
            if (languages_exhausted(store) || nfa->states.count > MAX_NFA_STATES)
                return false;
            add_production(grammar, &grammar->productions.items[p], nfa, store);
        }
    }
    store->work += nfa->states.count;
    nfa_cancel_bars(nfa, store);
    return true;
}

static void solve_component(struct grammar *grammar, const symbol *members, uint32_t count,
                            struct languages *store)
{
    struct nfa nfa = {0};
    const bool built = build_automaton(grammar, members, count, &nfa, store);
    for (uint32_t i = 0; i < count; i++) {
        struct nonterminal *member = &grammar->symbols[members[i]];
        const bool widen = !built || languages_exhausted(store);
        store->widened += widen;
        member->paths = widen
                            ? ALL_PATHS
                            : nfa_language(&nfa, member->entry, twin(member), member->kind, store);
        member->solved = true;
    }
    nfa_free(&nfa);
}

/* ---- Finding the components (Tarjan, 1972), without recursion ---- */

struct search {
    struct grammar *grammar;
    struct languages *store;
    uint32_t visited;
    VECTOR(symbol) unsolved;
    VECTOR(struct descent {
        symbol head;
        uint32_t first_member; /* its place among the unsolved */
        uint32_t production;   /* the next symbol to look at is in this one, */
        uint32_t position;     /* here */
    })
    path;
};

static void descend(struct search *search, symbol head)
{
    struct nonterminal *entered = &search->grammar->symbols[head];
    entered->order = entered->lowest = ++search->visited;
    PUSH(search->path, (struct descent){head, search->unsolved.count, entered->last_production, 0});
    PUSH(search->unsolved, head);
}

static void search_step(struct search *search)
{
    struct grammar *grammar = search->grammar;
    struct descent *top = &search->path.items[search->path.count - 1];
    struct nonterminal *head = &grammar->symbols[top->head];
    if (top->production == NONE) {
        search->path.count--;
        if (head->lowest == head->order) {
            solve_component(grammar, &search->unsolved.items[top->first_member],
                            search->unsolved.count - top->first_member, search->store);
            search->unsolved.count = top->first_member;
        }
        return;
    }
    const struct production *production = &grammar->productions.items[top->production];
    const struct nonterminal *used = &grammar->symbols[production->body[top->position]];
    if (!used->solved && used->order == 0) {
        /* This symbol is looked at again on the way back. */
        descend(search, production->body[top->position]);
        return;
    }
    if (!used->solved && used->lowest < head->lowest)
        head->lowest = used->lowest;
    if (++top->position == 2) {
        top->production = production->previous;
        top->position = 0;
    }
}

language grammar_language(struct grammar *grammar, symbol wanted, struct languages *store)
{
    if (!grammar->symbols[wanted].solved) {
        struct search search = {.grammar = grammar, .store = store};
        descend(&search, wanted);
        while (search.path.count > 0)
            search_step(&search);
        free(search.unsolved.items);
        free(search.path.items);
    }
    return grammar->symbols[wanted].paths;
}
