#include "fuzz/html/graph.h"

#include "fuzz/report/markup.h"

#include <inttypes.h>
#include <string.h>

#define ELLIPSIS "\xe2\x80\xa6"

const struct node *graph_find(const struct graph *graph, node_key key)
{
    for (uint32_t i = 0; i < graph->node_count; i++) {
        if (graph->nodes[i].key.bits == key.bits)
            return &graph->nodes[i];
    }
    return NULL;
}

static void fit(char *buffer, size_t size, const char *words)
{
    if (strlen(words) < size) {
        stpcpy(buffer, words);
        return;
    }
    format_into(buffer, size - strlen(ELLIPSIS), "%s", words);
    stpcpy(buffer + strlen(buffer), ELLIPSIS);
}

void graph_add_node(struct graph *graph, node_key key, uint32_t looks, const char *title,
                    const char *detail)
{
    if (graph->node_count == MAX_NODES || graph_find(graph, key))
        return;
    struct node node = {.key = key, .looks = looks};
    fit(node.title, sizeof node.title, title);
    fit(node.detail, sizeof node.detail, detail);
    graph->nodes[graph->node_count++] = node;
}

void graph_add_arrow(struct graph *graph, node_key from, node_key to, uint32_t looks,
                     const char *label)
{
    if (!graph_find(graph, from) || !graph_find(graph, to))
        return;
    if (graph->arrow_count == MAX_ARROWS) {
        graph->hidden_arrows++;
        return;
    }
    struct arrow arrow = {.from = from, .to = to, .looks = looks};
    fit(arrow.label, sizeof arrow.label, label);
    graph->arrows[graph->arrow_count++] = arrow;
}

void graph_repair(struct graph *graph)
{
    graph->node_count = (uint32_t)min_u64(graph->node_count, MAX_NODES);
    graph->arrow_count = (uint32_t)min_u64(graph->arrow_count, MAX_ARROWS);
    for (uint32_t i = 0; i < graph->node_count; i++) {
        struct node *node = &graph->nodes[i];
        node->title[sizeof node->title - 1] = node->detail[sizeof node->detail - 1] = '\0';
    }
    for (uint32_t i = 0; i < graph->arrow_count; i++)
        graph->arrows[i].label[sizeof graph->arrows[i].label - 1] = '\0';
}

/* ---- DOT ---- */

static void print_key(struct text *out, node_key key)
{
    static const char *const kinds[] = {"object", "root", "holder", "copy", "value"};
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

void graph_print_dot(struct text *out, const struct graph *graph)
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
