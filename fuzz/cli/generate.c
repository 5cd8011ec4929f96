#include "fuzz/cli/generate.h"

#include "build.h"
#include "fuzz/cli/console.h"
#include "fuzz/engines/mutate/mutate.h"

#include <string.h>

/* The parts that the tables do not give: gcvet.1.in and completion.bash. */
extern const char man_frame[], completion_frame[];

/* Text between backquotes becomes bold. */
static void add_roff(struct text *out, const char *text)
{
    bool bold = false;
    for (; *text; text++) {
        if (out->bytes[out->length - 1] == '\n' && strchr(".'", *text))
            text_add(out, "\\&");
        if (*text == '`') {
            bold = !bold;
            text_add(out, bold ? "\\fB" : "\\fR");
        } else if (*text == '-' || *text == '\\') {
            text_add(out, *text == '-' ? "\\-" : "\\e");
        } else {
            text_append(out, text, 1);
        }
    }
}

static void add_man_flag(struct text *out, const struct flag *flag)
{
    text_add(out, ".TP\n\\fB\\-\\-");
    add_roff(out, flag->name);
    text_add(out, "\\fI ");
    add_roff(out, flag->placeholder ? flag->placeholder : "");
    text_add(out, "\\fR\n");
    add_roff(out, flag->help);
    text_add(out, "\n");
}

static void add_man_command(struct text *out, const struct command *command)
{
    text_printf(out, ".SS gcvet %s ", command->name);
    add_roff(out, command->operands);
    text_add(out, "\n");
    add_roff(out, command->summary);
    text_add(out, ".\n");
    add_roff(out, command->details ? command->details : "");
    for (size_t i = 0; command->flags && command->flags[i]; i++)
        add_man_flag(out, command->flags[i]);
}

static void write_man(struct text *out, const struct command *const *commands, size_t count)
{
    static const char marker[] = "@COMMANDS@\n";
    const char *gap = strstr(man_frame, marker);
    if (!gap)
        internal_error("the man page has no place for the commands");
    text_add(out, ".TH GCVET 1 \"\" \"gcvet " GCVET_VERSION "\" \"User Commands\"\n");
    text_append(out, man_frame, (size_t)(gap - man_frame));
    for (size_t i = 0; i < count; i++)
        add_man_command(out, commands[i]);
    text_add(out, gap + strlen(marker));
}

static void add_completion_case(struct text *out, const struct command *command)
{
    text_printf(out, "    %s)\n        operands=", command->name);
    shell_quote(out, command->operands);
    text_add(out, "\n        flags=(--help --json");
    for (size_t i = 0; command->flags && command->flags[i]; i++) {
        const struct flag *flag = command->flags[i];
        text_printf(out, " --%s", flag->name);
        if (flag->placeholder) {
            text_add(out, "=");
            shell_quote(out, flag->placeholder);
        }
    }
    text_add(out, ")\n        ;;\n");
}

static void write_completion(struct text *out, const struct command *const *commands, size_t count)
{
    text_add(out, completion_frame);
    text_add(out, "\n_gcvet_describe() {\n    commands='");
    for (size_t i = 0; i < count; i++)
        text_printf(out, "%s%s", i > 0 ? " " : "", commands[i]->name);
    text_add(out, "'\n    case $1 in\n");
    for (size_t i = 0; i < count; i++)
        add_completion_case(out, commands[i]);
    text_add(out, "    esac\n}\n");
}

enum exit_status generate_document(const char *what, const struct command *const *commands,
                                   size_t command_count)
{
    struct text out = {0};
    if (what && strcmp(what, "man") == 0) {
        write_man(&out, commands, command_count);
    } else if (what && strcmp(what, "bash") == 0) {
        write_completion(&out, commands, command_count);
    } else if (what && strcmp(what, "dictionary") == 0) {
        write_dictionary(&out);
    } else {
        complain("`--generate` takes one word, `man`, `bash` or `dictionary`");
        return EXIT_BAD_INPUT;
    }
    print_text(&out);
    return EXIT_CLEAN;
}
