#include "fuzz/report/markup.h"
#include "fuzz/report/report.h"

#include <inttypes.h>

static void print_key(struct text *out, node_key key)
{
    static const char *const kinds[] = {"object", "root", "holder", "copy", "value", "part"};
    text_printf(out, "%s%" PRIu32, kinds[key_kind(key) % COUNT_OF(kinds)], (uint32_t)key.bits);
}

static void print_looks(struct text *out, uint32_t looks)
{
    static const struct {
        enum look look;
        const char *attributes;
    } styles[] = {
        {LOOK_YOUNG, "fillcolor=\"#dcf5e3\""},
        {LOOK_OLD, "fillcolor=\"#dbe9fb\""},
        {LOOK_RETIRED, "fillcolor=\"#fdf0c8\""},
        {LOOK_GARBAGE, "color=gray60, fontcolor=gray45"},
        {LOOK_GONE, "fillcolor=gray90"},
        {LOOK_PATH, "color=\"#c56a00\", penwidth=2"},
        {LOOK_VICTIM, "color=\"#cf222e\", penwidth=3"},
    };
    for (size_t i = 0; i < COUNT_OF(styles); i++) {
        if (looks & styles[i].look)
            text_printf(out, ", %s", styles[i].attributes);
    }
}

static void print_node(struct text *out, const struct node *node)
{
    text_add(out, "  ");
    print_key(out, node->key);
    text_add(out, " [label=\"");
    dot_escape(out, node->title);
    text_add(out, node->detail[0] ? "\\n" : "");
    dot_escape(out, node->detail);
    text_add(out, key_kind(node->key) == NODE_OBJECT ? "\"" : "\", shape=ellipse");
    print_looks(out, node->looks);
    text_add(out, "];\n");
}

static void print_arrow(struct text *out, const struct arrow *arrow)
{
    text_add(out, "  ");
    print_key(out, arrow->from);
    text_add(out, " -> ");
    print_key(out, arrow->to);
    text_add(out, " [label=\"");
    dot_escape(out, arrow->label);
    text_add(out, arrow->looks & LOOK_WEAK     ? "\", style=dashed"
                  : arrow->looks & LOOK_ELIDED ? "\", style=dotted"
                                               : "\"");
    print_looks(out, arrow->looks);
    text_add(out, "];\n");
}

void report_dot(struct text *out, const struct graph *graph)
{
    text_add(out, "digraph heap {\n"
                  "  node [shape=box, style=\"rounded,filled\", fillcolor=white];\n");
    if (graph->hidden_objects > 0 || graph->hidden_arrows > 0)
        text_printf(out,
                    "  label=\"not shown: %" PRIu64 " object%s, and %" PRIu64
                    " edge%s among these\";\n",
                    graph->hidden_objects, plural(graph->hidden_objects), graph->hidden_arrows,
                    plural(graph->hidden_arrows));
    for (uint32_t i = 0; i < graph->node_count; i++)
        print_node(out, &graph->nodes[i]);
    for (uint32_t i = 0; i < graph->arrow_count; i++)
        print_arrow(out, &graph->arrows[i]);
    text_add(out, "}\n");
}
