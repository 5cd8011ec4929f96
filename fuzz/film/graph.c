#include "fuzz/film/graph.h"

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
