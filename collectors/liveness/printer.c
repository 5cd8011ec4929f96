/* Prints the value of (main) as Scheme's `write` does, without recursion. */
#include "language/primitives.h"
#include "machine.h"

struct printer {
    struct gcvet_machine *machine;
    struct gcvet_place place;
    VECTOR(char) text;
    VECTOR(value) tails; /* what remains of each list that is open */
};

static void put(struct printer *printer, const char *string)
{
    for (; *string; string++)
        PUSH(printer->text, *string);
}

/* Prints as far as the first atom, going down the cars. The cdrs on the way wait in `tails`. */
static bool descend(struct printer *printer, value item, const char *opening)
{
    char buffer[24];
    for (; machine_use(printer->machine, item, printer->place); opening = "(") {
        if (!is_cell(item)) {
            put(printer, value_text(item, buffer));
            return true;
        }
        const struct cell *cell = &printer->machine->heap.items[to_cell(item)];
        put(printer, opening);
        PUSH(printer->tails, cell->fields[GCVET_CDR]);
        item = cell->fields[GCVET_CAR];
    }
    return false;
}

static bool continue_list(struct printer *printer)
{
    const value tail = printer->tails.items[--printer->tails.count];
    if (is_cell(tail))
        return descend(printer, tail, " ");
    if (!same(tail, EMPTY_LIST)) {
        put(printer, " . ");
        if (!descend(printer, tail, "("))
            return false;
    }
    put(printer, ")");
    return true;
}

/* Shared cells are printed each time, so a small heap can have an enormous text. */
static bool fits(const struct printer *printer)
{
    struct gcvet_run_result *result = printer->machine->result;
    if (printer->text.count <= GCVET_MAX_VALUE_BYTES)
        return true;
    result->ending = GCVET_END_ERROR;
    return REFUSE(&result->error, printer->place,
                  "the value of (main) takes more than 16 MiB to print");
}

void machine_print(struct gcvet_machine *machine, value result)
{
    const struct gcvet_program *program = machine->program;
    struct printer printer = {.machine = machine,
                              .place = program->functions.items[program->main].place};
    bool ok = descend(&printer, result, "(");
    while (ok && printer.tails.count > 0)
        ok = continue_list(&printer) && fits(&printer);
    free(printer.tails.items);
    if (!ok) {
        free(printer.text.items);
        return;
    }
    PUSH(printer.text, '\0');
    machine->result->ending = GCVET_END_VALUE;
    machine->result->value = printer.text.items;
}
