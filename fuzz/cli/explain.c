#include "fuzz/cli/console.h"

#include <string.h>

/* docs/rules.md, in which each rule has a section headed "### NAME". */
extern const char rules_manual[];

static void append_page(struct text *page, enum rule rule)
{
    char heading[64];
    format_into(heading, sizeof heading, "\n### %s\n\n", rule_name(rule));
    const char *start = strstr(rules_manual, heading);
    if (!start)
        internal_error("the manual has no page for `%s`", rule_name(rule));
    start += strlen(heading);
    const char *end = strstr(start, "\n##");
    text_append(page, start, end ? (size_t)(end - start) : strlen(start));
}

/* The first line of a page stands alone. */
static json_t *rule_json(enum rule rule)
{
    struct text page = {0};
    append_page(&page, rule);
    json_t *json = json_pack("{ss ss% ss}", "rule", rule_name(rule), "summary", page.bytes,
                             strcspn(page.bytes, "\n"), "text", page.bytes);
    text_free(&page);
    return json;
}

static void list_rules(bool as_json)
{
    json_t *rules = json_array();
    struct text out = {0};
    for (enum rule rule = RULE_NONE + 1; rule < RULE_COUNT; rule++) {
        json_t *json = rule_json(rule);
        text_printf(&out, "%-20s %s\n", rule_name(rule),
                    json_string_value(json_object_get(json, "summary")));
        json_array_append_new(rules, json);
    }
    if (as_json)
        print_json(json_pack("{sO}", "rules", rules));
    else
        print_text(&out);
    json_decref(rules);
    text_free(&out);
}

static enum exit_status explain(const struct arguments *arguments)
{
    const bool as_json = flag_value(arguments, &flag_json) != NULL;
    if (arguments->operand_count == 0) {
        list_rules(as_json);
        return EXIT_CLEAN;
    }
    const enum rule rule = rule_named(arguments->operands[0]);
    if (rule == RULE_NONE) {
        struct suggestion suggestion = {.word = arguments->operands[0]};
        for (enum rule known = RULE_NONE + 1; known < RULE_LIMIT; known++)
            suggestion_consider(&suggestion, rule_name(known));
        complain("there is no rule `%s`%s", suggestion.word,
                 suggestion.phrase[0] ? suggestion.phrase : "; `gcvet explain` lists them");
        return EXIT_BAD_INPUT;
    }
    if (as_json) {
        print_json(rule_json(rule));
        return EXIT_CLEAN;
    }
    struct text out = {0};
    text_printf(&out, "%s\n\n", rule_name(rule));
    append_page(&out, rule);
    print_text(&out);
    return EXIT_CLEAN;
}

const struct command command_explain = {
    .name = "explain",
    .operands = "[RULE]",
    .max_operands = 1,
    .summary = "Say what a rule means and what usually breaks it",
    .details = "With no rule, it lists them all.\n",
    .run = explain,
};
