#include "fuzz/report/page/layout.h"

#include "fuzz/supervise/tool.h"

#include <stdlib.h>
#include <string.h>

enum {
    /* How much more a scene may hold than its largest frame. */
    SPARE_SPOTS = 6,
    SPARE_ROUTES = 10,
    /* And than its smallest, which would be lost in it. */
    MOST_EMPTY_SPOTS = 14,
    /* Graphviz's time goes up with about the square of a scene's routes. */
    WORK_LIMIT = 60000,

    /* In tenths of a point, for the fonts of viewer.css. */
    TITLE_ADVANCE = 80,
    DETAIL_ADVANCE = 64,
    PADDING = 200
};

struct spot *scene_spot(const struct scene *scene, node_key key)
{
    for (size_t i = 0; i < scene->spots.count; i++) {
        if (scene->spots.items[i].key.bits == key.bits)
            return &scene->spots.items[i];
    }
    return NULL;
}

struct route *scene_route(const struct scene *scene, const struct arrow *arrow)
{
    for (size_t i = 0; i < scene->routes.count; i++) {
        const struct arrow *other = scene->routes.items[i].arrow;
        if (other->from.bits == arrow->from.bits && other->to.bits == arrow->to.bits &&
            strcmp(other->label, arrow->label) == 0)
            return &scene->routes.items[i];
    }
    return NULL;
}

/* ---- Scenes ---- */

/* Characters of three or four bytes are mostly twice as wide. */
static uint32_t columns(const char *text)
{
    uint32_t count = 0;
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        count += *c >= 0xe3 ? 2 : (*c & 0xc0) != 0x80;
    return count;
}

static void add_graph(struct scene *scene, const struct graph *graph)
{
    for (uint32_t i = 0; i < graph->node_count; i++) {
        const struct node *node = &graph->nodes[i];
        if (!scene_spot(scene, node->key))
            ARRAY_PUSH(scene->spots, (struct spot){.key = node->key});
        struct spot *spot = scene_spot(scene, node->key);
        const uint64_t width = max_u64((uint64_t)columns(node->title) * TITLE_ADVANCE,
                                       (uint64_t)columns(node->detail) * DETAIL_ADVANCE);
        spot->width = (uint32_t)max_u64(spot->width, (width + PADDING) / 10);
        spot->height = (uint32_t)max_u64(spot->height, node->detail[0] ? 42 : 26);
    }
    for (uint32_t i = 0; i < graph->arrow_count; i++) {
        const struct arrow *arrow = &graph->arrows[i];
        if (!scene_route(scene, arrow) && scene_spot(scene, arrow->from) &&
            scene_spot(scene, arrow->to))
            ARRAY_PUSH(scene->routes, (struct route){.arrow = arrow});
    }
}

static void scene_free(struct scene *scene)
{
    free(scene->spots.items);
    free(scene->routes.items);
    json_decref(scene->drawing);
}

/* Takes the frames before `end` for as long as they are alike, and returns the first taken. */
static uint32_t fill_scene(struct scene *scene, const struct film *film, uint32_t end)
{
    size_t most_spots = 0;
    size_t most_routes = 0;
    size_t least_spots = MAX_NODES;
    for (uint32_t next = end; next-- > 0;) {
        const struct frame *frame = &film->frames[next];
        const size_t spot_count = scene->spots.count;
        const size_t route_count = scene->routes.count;
        add_graph(scene, &frame->model);
        add_graph(scene, &frame->real);
        most_spots = max_u64(most_spots, max_u64(frame->model.node_count, frame->real.node_count));
        most_routes =
            max_u64(most_routes, max_u64(frame->model.arrow_count, frame->real.arrow_count));
        if (frame->model.complete)
            least_spots = min_u64(least_spots, frame->model.node_count);
        if (next + 1 < end && (scene->spots.count > least_spots + MOST_EMPTY_SPOTS ||
                               scene->spots.count > most_spots + SPARE_SPOTS ||
                               scene->routes.count > most_routes + SPARE_ROUTES)) {
            scene->spots.count = spot_count;
            scene->routes.count = route_count;
            return next + 1;
        }
    }
    return 0;
}

/* From the end, since the last frames matter most. */
static void divide(struct layout *layout, const struct film *film)
{
    layout->first_frame = film->frame_count;
    for (uint64_t work = 0; layout->first_frame > 0 && work < WORK_LIMIT;) {
        struct scene scene = {0};
        const uint32_t first = fill_scene(&scene, film, layout->first_frame);
        while (layout->first_frame > first)
            layout->scene_of[--layout->first_frame] = (uint32_t)layout->scenes.count;
        work += scene.routes.count * scene.routes.count;
        ARRAY_PUSH(layout->scenes, scene);
    }
}

/* ---- Graphviz ---- */

#define DOT_SECONDS 600.0

/* Only sizes go to Graphviz, and none of the user's words. */
static void print_scene(struct text *out, const struct scene *scene)
{
    text_add(out, "digraph {\nnodesep=0.3; ranksep=0.3; mclimit=0.5\n"
                  "node [shape=box, fixedsize=true, label=\"\"]\n"
                  "edge [fontname=Courier, fontsize=11, arrowsize=0.8]\n");
    for (size_t i = 0; i < scene->spots.count; i++) {
        const struct spot *spot = &scene->spots.items[i];
        text_printf(out, "n%zu [id=%zu, width=%.3f, height=%.3f]\n", i, i, spot->width / 72.0,
                    spot->height / 72.0);
    }
    for (size_t i = 0; i < scene->routes.count; i++) {
        const struct arrow *arrow = scene->routes.items[i].arrow;
        text_printf(out, "n%td -> n%td [id=%zu, weight=%d",
                    scene_spot(scene, arrow->from) - scene->spots.items,
                    scene_spot(scene, arrow->to) - scene->spots.items, i,
                    arrow->looks & LOOK_PATH ? 4 : 1);
        if (arrow->label[0])
            text_printf(out, ", label=\"%0*d\"", (int)columns(arrow->label) + 1, 0);
        text_add(out, "]\n");
    }
    text_add(out, "}\n");
}

static bool run_dot(const struct text *graphs, struct text *drawings, struct error *error)
{
    const char *const words[] = {"dot", "-q", "-Tjson0", NULL};
    const enum tool_status status = tool_run(words, graphs, drawings, DOT_SECONDS);
    if (status == TOOL_MISSING)
        return error_set(error, 0, "cannot run Graphviz's `dot`; install the package graphviz");
    return status == TOOL_DONE || error_set(error, 0, "Graphviz's `dot` %s",
                                            status == TOOL_FAILED ? "failed" : "ran out of time");
}

static size_t id_of(const json_t *place)
{
    const char *id = json_string_value(json_object_get(place, "id"));
    return id ? strtoul(id, NULL, 10) : SIZE_MAX;
}

/* Moves `rest` past the scene. */
static bool read_scene(struct scene *scene, const char **rest)
{
    json_error_t progress;
    scene->drawing = json_loads(*rest, JSON_DISABLE_EOF_CHECK, &progress);
    *rest += scene->drawing ? progress.position : 0;
    const json_t *nodes = json_object_get(scene->drawing, "objects");
    const json_t *edges = json_object_get(scene->drawing, "edges");
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        if (id_of(json_array_get(nodes, i)) < scene->spots.count)
            scene->spots.items[id_of(json_array_get(nodes, i))].place = json_array_get(nodes, i);
    }
    for (size_t i = 0; i < json_array_size(edges); i++) {
        if (id_of(json_array_get(edges, i)) < scene->routes.count)
            scene->routes.items[id_of(json_array_get(edges, i))].place = json_array_get(edges, i);
    }
    return scene->drawing && json_array_size(nodes) == scene->spots.count;
}

bool layout_film(struct layout *layout, const struct film *film, struct error *error)
{
    *layout = (struct layout){0};
    divide(layout, film);
    struct text graphs = {0};
    struct text drawings = {0};
    for (size_t i = 0; i < layout->scenes.count; i++)
        print_scene(&graphs, &layout->scenes.items[i]);
    bool done = run_dot(&graphs, &drawings, error);
    const char *rest = text_string(&drawings);
    for (size_t i = 0; done && i < layout->scenes.count; i++)
        done = read_scene(&layout->scenes.items[i], &rest) ||
               error_set(error, 0, "Graphviz's `dot` gave no layout");
    text_free(&graphs);
    text_free(&drawings);
    return done;
}

void layout_free(struct layout *layout)
{
    for (size_t i = 0; i < layout->scenes.count; i++)
        scene_free(&layout->scenes.items[i]);
    free(layout->scenes.items);
}
