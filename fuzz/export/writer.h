/*
 * What the parts of the exporter share while they write one program.
 *
 *   writer.c      forms and variables         helpers.c     the definitions that it needs
 *   snippets.c    a row's snippet, in use     finalizers.c  their functions
 *   statements.c  each action as statements   checks.c      the test that ends it
 *   program.c     the whole of it             ways.c        how that test reaches an object
 */
#ifndef FUZZ_EXPORT_WRITER_H
#define FUZZ_EXPORT_WRITER_H

#include "fuzz/export/fold.h"
#include "fuzz/export/names.h"
#include "fuzz/export/program.h"
#include "fuzz/export/script.h"
#include "fuzz/export/syntax.h"

struct variable {
    uint32_t name;
    enum form declaration;
    bool is_shared; /* with a finalizer */
};

struct function {
    const char *key; /* the snippet or the body that it was made from */
    const char *name;
    const char *definition;
};

struct writer {
    const struct description *description;
    const struct trace *trace;
    struct style style;
    struct script script;
    struct arena arena;
    struct names names;
    struct loop_syntax loops;
    struct error *error; /* it has a message once a form has been missed */

    ARRAY(const struct row *) helpers; /* each after those that it needs */
    ARRAY(const char *) snippets;      /* whose helpers are among those */
    ARRAY(struct function) functions;
    ARRAY(struct variable) variables;
    const char **roots;       /* their variables, once they have any */
    uint32_t many_root_count; /* that are elements of one array */

    statement_list *block; /* that is being written */
    statement_list check;
    const struct script_finalizer *check_owner; /* NULL if it ends the main program */
    const char *complaint;                      /* what the check says is wrong */
    const char *turns; /* NULL, or the variable that counts the finalizers that have acted */
    bool needs_a_death;
    bool is_for_a_crash;
    bool watches_all;
    bool has_queue;
    bool reads_ids; /* one of the driver's own snippets does */
};

/* The code for each hole of a row's snippet, but `$h`. `o` and `g` are values that are objects. */
struct operands {
    const char *o, *g, *k, *v, *i, *j, *n, *f, *t;
};

#define OPERANDS(...) (&(const struct operands){__VA_ARGS__})

/* ---- writer.c ---- */

bool has_form(const struct writer *writer, enum form form);
/* Brings in the helpers that its row needs. It is an error if the driver lacks the form. */
const char *fill_form(struct writer *writer, enum form form, const union holes *holes);

/* Appends a statement to the block. The first adds whatever ends one. */
void write_simple(struct writer *writer, const char *code);
void write_compound(struct writer *writer, const char *code);
const char *terminated(struct writer *writer, const char *code);
/* For where the runtime may rightly take another course than it did for the driver. */
void quit_if(struct writer *writer, const char *condition);
/* Folds the statements, joins them, and frees the list. */
struct statement close_block(struct writer *writer, statement_list *block);

const char *number(struct writer *writer, int64_t value);
const char *new_variable(struct writer *writer, const char *wish, enum form declaration);
const char *variable_value(struct writer *writer, const char *variable);
void write_assignment(struct writer *writer, const char *variable, const char *code);
/* NULL unless a function has been made from this. */
const char *function_for(const struct writer *writer, const char *key);

/* ---- helpers.c ---- */

void need_helper(struct writer *writer, const struct row *helper);
void need_helpers_of(struct writer *writer, const struct row *row);
/* Leaves out those that are plainly for the row's other snippets. */
void need_helpers_for(struct writer *writer, const struct row *row, const char *snippet);
bool needs_helper_with_word(const struct writer *writer, const struct row *row, const char *words);

/* ---- snippets.c ---- */

const char *snippet_expression(struct writer *writer, const struct row *row, const char *key,
                               const struct operands *operands);
void snippet_statement(struct writer *writer, const struct row *row, const char *key, uint32_t way,
                       const struct operands *operands);
/* Assigns a holder: FORM_SET_SLOTS or FORM_SET_WEAK. */
void write_holder(struct writer *writer, enum form form, const char *object, const char *holder);
/* The row whose holder has the slots of an object of this row. */
const struct row *array_row(const struct writer *writer, const struct row *row);

/* ---- statements.c ---- */

const char *root_value(struct writer *writer, int64_t root);
/* For an operand that is a value. */
const char *value_of(struct writer *writer, int64_t value);
/* What each of its bytes is. */
const char *byte_of(struct writer *writer, const struct script_object *object);
/* A slot's value. `has_holder` is for a cell, whose holder this may use up. */
const char *read_slot(struct writer *writer, const struct row *row, const char *object,
                      uint32_t slot, bool has_holder);
/* FORM_FIND_KEY or FORM_FIND_VALUE. */
const char *find_entry(struct writer *writer, enum form form, const struct row *row,
                       const char *table, uint32_t key_id);
void write_leaving(struct writer *writer, uint32_t mode);
void write_actions(struct writer *writer, const action_list *actions);

/* ---- finalizers.c ---- */

const char *given_value(struct writer *writer);
/* Quits unless so many finalizers have had their turn. */
void expect_turns(struct writer *writer, uint32_t count);
/* For `finalizer`, `callback` and `cancel`. */
void write_registration(struct writer *writer, const struct action *action);

/* ---- checks.c ---- */

/* Fills in `check`, and says what objects need for it. Returns false if the probe does not suit. */
bool write_check(struct writer *writer, const struct finding *finding);

#endif
