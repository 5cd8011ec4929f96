#include "fuzz/report/page/layout.h"

#include <errno.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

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

/* Only sizes go to Graphviz, and none of the user's words. */
static void print_scene(FILE *out, const struct scene *scene)
{
    fputs("digraph {\nnodesep=0.3; ranksep=0.3; mclimit=0.5\n"
          "node [shape=box, fixedsize=true, label=\"\"]\n"
          "edge [fontname=Courier, fontsize=11, arrowsize=0.8]\n",
          out);
    for (size_t i = 0; i < scene->spots.count; i++) {
        const struct spot *spot = &scene->spots.items[i];
        fprintf(out, "n%zu [id=%zu, width=%.3f, height=%.3f]\n", i, i, spot->width / 72.0,
                spot->height / 72.0);
    }
    for (size_t i = 0; i < scene->routes.count; i++) {
        const struct arrow *arrow = scene->routes.items[i].arrow;
        fprintf(out, "n%td -> n%td [id=%zu, weight=%d",
                scene_spot(scene, arrow->from) - scene->spots.items,
                scene_spot(scene, arrow->to) - scene->spots.items, i,
                arrow->looks & LOOK_PATH ? 4 : 1);
        if (arrow->label[0])
            fprintf(out, ", label=\"%0*d\"", (int)columns(arrow->label) + 1, 0);
        fputs("]\n", out);
    }
    fputs("}\n", out);
}

static bool run_dot(FILE *in, FILE *out, struct error *error)
{
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(in), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(out), STDOUT_FILENO);
    pid_t pid = 0;
    const int failure = posix_spawnp(&pid, "dot", &actions, NULL,
                                     (char *[]){"dot", "-q", "-Tjson0", NULL}, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (failure != 0)
        return error_set(error, 0, "cannot run Graphviz's `dot` (%s); install the package graphviz",
                         strerror(failure));
    int status = 0;
    while (waitpid(pid, &status, 0) < 0 && errno == EINTR)
        continue;
    return status == 0 || error_set(error, 0, "Graphviz's `dot` failed");
}

static size_t id_of(const json_t *place)
{
    const char *id = json_string_value(json_object_get(place, "id"));
    return id ? strtoul(id, NULL, 10) : SIZE_MAX;
}

static bool read_scene(struct scene *scene, FILE *in)
{
    scene->drawing = json_loadf(in, JSON_DISABLE_EOF_CHECK, NULL);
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

static FILE *scratch_file(void)
{
    FILE *file = fdopen(memfd_create("gcvet-layout", MFD_CLOEXEC), "w+");
    if (!file)
        internal_error("cannot make a file in memory: %s", strerror(errno));
    return file;
}

bool layout_film(struct layout *layout, const struct film *film, struct error *error)
{
    *layout = (struct layout){0};
    divide(layout, film);
    FILE *in = scratch_file();
    FILE *out = scratch_file();
    for (size_t i = 0; i < layout->scenes.count; i++)
        print_scene(in, &layout->scenes.items[i]);
    rewind(in);
    bool done = run_dot(in, out, error);
    rewind(out);
    for (size_t i = 0; done && i < layout->scenes.count; i++)
        done = read_scene(&layout->scenes.items[i], out) ||
               error_set(error, 0, "Graphviz's `dot` gave no layout");
    fclose(in);
    fclose(out);
    return done;
}

void layout_free(struct layout *layout)
{
    for (size_t i = 0; i < layout->scenes.count; i++)
        scene_free(&layout->scenes.items[i]);
    free(layout->scenes.items);
}
