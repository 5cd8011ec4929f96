#include "fuzz/export/writer.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    REPETITIONS = 50,
    COMMENT_COLUMNS = 92
};

/* ---- Before the statements ---- */

static void gather_many_roots(struct writer *writer)
{
    const struct script *script = &writer->script;
    const char *array = NULL;
    for (size_t i = 0; i < script->roots.count && has_form(writer, FORM_DECLARE_MANY); i++) {
        if (!script->roots.items[i].is_one_of_many)
            continue;
        array = array ? array : new_variable(writer, "roots", FORM_DECLARE_MANY);
        writer->roots[i] =
            fill_form(writer, FORM_ONE_OF_MANY,
                      HOLES(.r = array, .i = number(writer, writer->many_root_count++)));
    }
}

static void prepare(struct writer *writer, const struct transcript *transcript)
{
    static const char *const counters[MAX_LOOP_DEPTH] = {"i", "j", "k", "l"};
    const struct script *script = &writer->script;
    script_read(&writer->script, writer->description, transcript, writer->style.is_literal);
    writer->roots = must_calloc(script->roots.count + 1, sizeof *writer->roots);
    need_helper(writer, row_named(&writer->description->rows[ROW_HELPER], "node"));
    gather_many_roots(writer);
    writer->loops.counted = form_text(writer->description, FORM_LOOP);
    writer->loops.plain = form_text(
        writer->description, has_form(writer, FORM_PLAIN_LOOP) ? FORM_PLAIN_LOOP : FORM_LOOP);
    for (size_t i = 0; i < MAX_LOOP_DEPTH; i++)
        writer->loops.counters[i] = names_add(&writer->names, counters[i]);
    for (size_t i = 0; i < script->finalizers.count; i++)
        writer->has_queue |= script->finalizers.items[i]->must_wait;
    writer->has_queue &= !writer->style.skips_queues && has_form(writer, FORM_QUEUED);
    writer->watches_all =
        writer->style.is_literal && script->watches && has_form(writer, FORM_WATCH_ANY);
}

/* ---- The main program ---- */

/* Each run of statements between two of the collector's gets a stack that then goes away. */
static void set_apart(struct writer *writer, statement_list *statements)
{
    statement_list run = {0};
    size_t kept = 0;
    for (size_t i = 0; i <= statements->count; i++) {
        const struct statement *next = i < statements->count ? &statements->items[i] : NULL;
        if (next && !next->is_collectors && (run.count > 0 || !next->is_drop)) {
            ARRAY_PUSH(run, *next);
            continue;
        }
        if (run.count > 0) {
            struct statement *apart = &statements->items[kept++];
            *apart = close_block(writer, &run);
            apart->code = fill_form(writer, FORM_APART, HOLES(.b = apart->code));
        }
        if (next)
            statements->items[kept++] = *next;
    }
    statements->count = kept;
}

static const char *main_program(struct writer *writer)
{
    statement_list block = {0};
    writer->block = &block;
    write_actions(writer, &writer->script.main);
    writer->block = NULL;
    if (writer->style.is_apart && has_form(writer, FORM_APART))
        set_apart(writer, &block);
    const char *actions = close_block(writer, &block).code;
    if (writer->check_owner)
        return actions;
    writer->block = &writer->check;
    if (writer->style.is_repeated)
        write_leaving(writer, writer->script.mode);
    const char *check = close_block(writer, &writer->check).code;
    const char *round =
        arena_printf(&writer->arena, "%s%s%s", actions, check[0] ? "\n" : "", check);
    if (!writer->style.is_repeated)
        return round;
    return code_fill(&writer->arena, writer->loops.plain,
                     HOLES(.r = code_name(&writer->arena, names_add(&writer->names, "round")),
                           .n = number(writer, REPETITIONS), .b = round));
}

/* What one round leaves must not matter to the next. */
static bool can_repeat(const struct writer *writer, const struct finding *finding)
{
    const struct script *script = &writer->script;
    return has_form(writer, FORM_LOOP) && script->turn_count == 0 && !script->open &&
           finding->rule != RULE_HANG && finding->claim.kind != CLAIM_FINALIZER_RESTS &&
           !claim_needs_a_death(&finding->claim);
}

/* ---- What goes above it ---- */

/* A definition of several lines has an empty line on each side. */
static void add_definition(struct text *text, const char *definition)
{
    const char *space = strchr(definition, '\n') ? "\n" : "";
    text_printf(text, "%s%s\n%s", space, definition, space);
}

static void add_helper(const struct writer *writer, const struct row *helper, struct text *imports,
                       struct text *definitions)
{
    const char *code = row_text(helper, "code");
    for (;;) {
        char line[SENTENCE_BYTES];
        format_into(line, sizeof line, "%.*s", (int)strcspn(code, " \n"), code);
        const size_t length = strcspn(code, "\n");
        if (!line[0] || !snippet_has_word(form_text(writer->description, FORM_IMPORTS), line))
            break;
        format_into(line, sizeof line, "\n%.*s\n", (int)length, code);
        if (!strstr(text_string(imports), line))
            text_add(imports, line + (imports->length > 0));
        code += length + (code[length] == '\n');
    }
    if (*code)
        add_definition(definitions, code);
}

static void declare(struct writer *writer, struct text *text, enum form form, const char *names)
{
    const char *count = number(writer, writer->many_root_count);
    text_printf(text, "%s\n", fill_form(writer, form, HOLES(.r = names, .l = names, .n = count)));
}

static const char *declarations(struct writer *writer, const char *users)
{
    struct text text = {0};
    struct text list = {0};
    const bool has_list = snippet_has_hole(form_text(writer->description, FORM_DECLARE), 'l');
    for (size_t i = 0; i < writer->variables.count; i++) {
        const struct variable *variable = &writer->variables.items[i];
        const char *name = code_name(&writer->arena, variable->name);
        enum form form = variable->declaration;
        if (form == FORM_DECLARE && variable->is_shared && !has_form(writer, form))
            form = FORM_DECLARE_SHARED;
        if (!has_form(writer, form) || !code_has_name(users, variable->name))
            continue;
        if (form == FORM_DECLARE && has_list)
            text_printf(&list, "%s%s", list.length > 0 ? ", " : "", name);
        else
            declare(writer, &text, form, name);
    }
    if (list.length > 0)
        declare(writer, &text, FORM_DECLARE, arena_adopt(&writer->arena, &list));
    return arena_adopt(&writer->arena, &text);
}

/* ---- The head comment ---- */

/* It keeps only bytes that cannot end a comment, or mean anything in one, in any language. */
static void add_comment(struct writer *writer, struct text *comment, const char *sentence,
                        size_t columns)
{
    while (*sentence) {
        size_t length = strlen(sentence);
        if (length > columns) {
            for (length = columns; length > 0 && sentence[length] != ' ';)
                length--;
            length = length > 0 ? length : strcspn(sentence + 1, " ") + 1;
        }
        struct text line = {0};
        for (size_t i = 0; i < length; i++) {
            const bool is_safe =
                is_word_byte(sentence[i]) || strchr(" .,:;/=+-@()'`&<>[]#%", sentence[i]);
            text_append(&line, is_safe ? &sentence[i] : "_", 1);
        }
        text_printf(
            comment, "%s\n",
            fill_form(writer, FORM_COMMENT, HOLES(.m = arena_adopt(&writer->arena, &line))));
        sentence += length + (sentence[length] == ' ');
    }
}

static const char *head_comment(struct writer *writer, const struct recording *recording)
{
    const struct finding *finding = recording->finding;
    const char *wrong = finding->rule == RULE_HANG          ? "this program never ends"
                        : finding->claim.kind == CLAIM_NONE ? "this program crashes"
                        : writer->complaint                 ? writer->complaint
                                                            : "";
    struct text comment = {0};
    add_comment(writer, &comment,
                arena_printf(&writer->arena, "On %s, %s.", recording->runtime, wrong),
                COMMENT_COLUMNS);
    if (recording->command[0])
        add_comment(writer, &comment, arena_printf(&writer->arena, "Run: %s", recording->command),
                    SIZE_MAX);
    add_comment(writer, &comment, "It exits with status 0 where the bug is fixed.",
                COMMENT_COLUMNS);
    return arena_adopt(&writer->arena, &comment);
}

/* ---- The whole ---- */

static const char *trimmed(struct arena *arena, const char *code)
{
    code += strspn(code, "\n");
    size_t length = strlen(code);
    while (length > 0 && code[length - 1] == '\n')
        length--;
    return arena_printf(arena, "%.*s", (int)length, code);
}

/* Takes out the spaces that end a line, and every empty line that follows another. */
static void tidy(struct text *source, const char *rough)
{
    bool follows_gap = true;
    bool has_gap = false;
    for (size_t length = 0; *rough; rough += length + (rough[length] == '\n')) {
        size_t kept = length = strcspn(rough, "\n");
        while (kept > 0 && rough[kept - 1] == ' ')
            kept--;
        if (kept > 0)
            text_printf(source, "%s%.*s\n", has_gap && !follows_gap ? "\n" : "", (int)kept, rough);
        follows_gap = source->length == 0;
        has_gap = kept == 0;
    }
}

static void assemble(struct writer *writer, struct text *source, const struct recording *recording)
{
    static const char placeholder[] = COMPLAINT_PREFIX "head comment";
    struct arena *arena = &writer->arena;
    const char *body = trimmed(arena, main_program(writer));
    struct text functions = {0};
    for (size_t i = 0; i < writer->functions.count; i++)
        add_definition(&functions, writer->functions.items[i].definition);
    const char *defined = arena_adopt(arena, &functions);
    const char *declared = declarations(writer, arena_printf(arena, "%s%s", defined, body));
    struct text imports = {0};
    struct text helpers = {0};
    need_helpers_of(writer, form_row(writer->description, FORM_PROGRAM));
    for (size_t i = 0; i < writer->helpers.count; i++)
        add_helper(writer, writer->helpers.items[i], &imports, &helpers);
    const char *code = fill_form(
        writer, FORM_PROGRAM,
        HOLES(.c = placeholder, .u = trimmed(arena, arena_adopt(arena, &imports)),
              .p = trimmed(arena, arena_adopt(arena, &helpers)),
              .d = trimmed(arena, arena_printf(arena, "%s%s", declared, defined)), .b = body));
    /* The comment goes in last, so that its words take no names from the variables. */
    struct text rough = {0};
    const struct naming naming = {form_text(writer->description, FORM_RESERVED),
                                  form_text(writer->description, FORM_LOCAL),
                                  form_text(writer->description, FORM_COMMENT)};
    names_resolve(&rough, code, &writer->names, &naming);
    const char *text = arena_adopt(arena, &rough);
    const char *at = strstr(text, placeholder);
    tidy(source, at ? arena_printf(arena, "%.*s%s%s", (int)(at - text), text,
                                   trimmed(arena, head_comment(writer, recording)),
                                   at + strlen(placeholder))
                    : text);
}

static void writer_free(struct writer *writer)
{
    script_free(&writer->script);
    arena_free(&writer->arena);
    free(writer->names.wishes.items);
    free(writer->helpers.items);
    free(writer->snippets.items);
    free(writer->functions.items);
    free(writer->variables.items);
    free(writer->roots);
    free(writer->check.items);
}

enum writing program_write(struct program *program, const struct recording *recording,
                           struct style style, struct error *error)
{
    *program = (struct program){0};
    *error = (struct error){0};
    struct writer writer = {.description = recording->description,
                            .trace = recording->trace,
                            .style = style,
                            .error = error};
    prepare(&writer, recording->transcript);
    const bool suits = (!style.is_repeated || can_repeat(&writer, recording->finding)) &&
                       write_check(&writer, recording->finding);
    if (suits)
        assemble(&writer, &program->source, recording);
    if (writer.complaint)
        format_into(program->complaint, sizeof program->complaint, COMPLAINT_PREFIX "%s",
                    writer.complaint);
    const bool lacks_ids = writer.reads_ids && !style.has_all_ids;
    writer_free(&writer);
    if (suits && !error->message[0] && !lacks_ids)
        return WRITTEN;
    text_free(&program->source);
    if (!suits || error->message[0])
        return suits ? WRITING_FAILED : WRITING_UNSUITED;
    style.has_all_ids = true;
    return program_write(program, recording, style, error);
}
