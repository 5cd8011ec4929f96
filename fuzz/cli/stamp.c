#include "fuzz/engines/drive/stamp.h"
#include "fuzz/cli/console.h"

static enum exit_status stamp(const struct arguments *arguments)
{
    for (size_t i = 1; i < arguments->operand_count; i++) {
        struct error error;
        if (!target_stamp(arguments->operands[i], arguments->operands[0], &error)) {
            complain("%s", error.message);
            return EXIT_BAD_INPUT;
        }
    }
    if (flag_value(arguments, &flag_json))
        print_json(json_pack("{sI}", "stamped", (json_int_t)arguments->operand_count - 1));
    return EXIT_CLEAN;
}

const struct command command_stamp = {
    .name = "stamp",
    .operands = "PLUGIN TARGET...",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .summary = "Record which plug-in a fuzz target was built with",
    .details =
        "Run it after building both from the same sources. gcvet then refuses the target if\n"
        "the plug-in changes. The CMake function gcvet_add_collector does this for you.\n",
    .run = stamp,
};
