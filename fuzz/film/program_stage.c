/* Draws a program's cells at each collection: those that were reachable, and those it kept. */
#include "fuzz/film/stage.h"

#include "oracle/liveness/biography.h"
#include "oracle/liveness/study.h"

#include <stdlib.h>

#define FROM_A_ROOT UINT32_MAX

static node_key cell_key(uint32_t id)
{
    return key_of(NODE_OBJECT, id);
}

static const struct life *life_of(const struct collection *collection, uint32_t id)
{
    return &collection->trial->history->cells.items[id];
}

static void add_cell(const struct collection *collection, const struct shot *shot,
                     struct graph *graph, uint32_t id, uint32_t looks)
{
    const bool dead = collection->pause->allocated >= life_of(collection, id)->dead;
    struct name title;
    format_into(title.text, sizeof title.text, "@%u", id);
    looks |= (dead ? LOOK_DEAD : 0) | (id == shot->focus->victim ? LOOK_VICTIM : 0);
    graph_add_node(graph, cell_key(id), looks, title.text, dead ? "never used again" : "");
}

/* Adds the victim with its path, and then the cells that are nearest to the newest roots. */
static void choose_cells(const struct collection *collection, const struct shot *shot)
{
    const uint32_t allocated = collection->pause->allocated, limit = shot->focus->object_limit;
    uint32_t *parents = must_calloc(allocated + 1, sizeof *parents);
    uint32_t *queue = must_calloc(allocated + 1, sizeof *queue), count = 0;
    parents[0] = FROM_A_ROOT; /* so that no atom is queued */
    for (uint32_t i = collection->pause->root_count; i-- > 0;) {
        const struct gcvet_datum root = collection->roots_before[i];
        if (root.kind == GCVET_DATUM_CELL && root.cell.id <= allocated && !parents[root.cell.id])
            parents[queue[count++] = root.cell.id] = FROM_A_ROOT;
    }
    for (uint32_t next = 0; next < count; next++) {
        for (enum gcvet_field field = GCVET_CAR; field <= GCVET_CDR; field++) {
            const uint32_t id = content_cell(life_of(collection, queue[next])->fields[field]);
            if (!parents[id])
                parents[queue[count++] = id] = queue[next];
        }
    }
    struct graph *model = &shot->frame->model;
    for (uint32_t id = shot->focus->victim;
         id > 0 && id <= allocated && model->node_count < limit / 2; id = parents[id])
        add_cell(collection, shot, model, id, id == shot->focus->victim ? 0 : LOOK_PATH);
    for (uint32_t i = 0; i < count; i++) {
        if (model->node_count < limit)
            add_cell(collection, shot, model, queue[i], 0);
        model->hidden_objects += !graph_find(model, cell_key(queue[i]));
    }
    free(queue);
    free(parents);
}

/* Draws a root or field, which held a cell or an atom (0) before the collection, as it is now. */
static void draw_held(struct graph *real, node_key holder, uint32_t before, struct gcvet_datum now,
                      const char *label)
{
    if (now.kind == GCVET_DATUM_CELL)
        graph_add_arrow(real, holder, cell_key(now.cell.id), now.cell.id == before ? 0 : LOOK_WRONG,
                        label);
    else if (now.kind != GCVET_DATUM_CUT)
        graph_add_arrow(real, holder, cell_key(before), LOOK_WRONG, label);
}

/* The first node is the victim, if there is one. Each further cell of its path holds the last. */
static bool is_on_path(const struct graph *model, uint32_t i)
{
    return model->nodes[i].looks & (LOOK_VICTIM | LOOK_PATH);
}

static void draw_cells(const struct collection *collection, const struct shot *shot)
{
    struct graph *model = &shot->frame->model, *real = &shot->frame->real;
    const uint32_t cell_count = model->node_count;
    struct gcvet_pair kept[MAX_NODES] = {0}; /* in the order of the model's nodes */
    for (uint32_t i = 0; i < collection->pause->cell_count; i++) {
        struct gcvet_pair pair;
        collection->trial->specimen->collector->cell(collection->pause->machine, i, &pair);
        const struct node *node = graph_find(model, cell_key(pair.cell.id));
        if (node)
            kept[node - model->nodes] = pair;
        real->hidden_objects += !node;
    }
    for (uint32_t i = 0; i < cell_count; i++)
        add_cell(collection, shot, real, (uint32_t)model->nodes[i].key.bits,
                 kept[i].cell.id ? 0 : LOOK_GONE);
    for (uint32_t i = 0; i < cell_count; i++) {
        const node_key key = model->nodes[i].key;
        for (enum gcvet_field field = GCVET_CAR; field <= GCVET_CDR; field++) {
            const uint32_t target =
                content_cell(life_of(collection, (uint32_t)key.bits)->fields[field]);
            const bool is_step = i > 0 && is_on_path(model, i) &&
                                 model->nodes[i - 1].key.bits == cell_key(target).bits;
            graph_add_arrow(model, key, cell_key(target), is_step ? LOOK_PATH : 0,
                            field_name(field));
            if (kept[i].cell.id)
                draw_held(real, key, target, kept[i].fields[field], field_name(field));
        }
    }
}

static void draw(void *runner, const struct shot *shot)
{
    const struct collection *collection = runner;
    const struct gcvet_liveness *collector = collection->trial->specimen->collector;
    struct graph *model = &shot->frame->model, *real = &shot->frame->real;
    choose_cells(collection, shot);
    draw_cells(collection, shot);
    for (uint32_t i = collection->pause->root_count, shown = 0;
         i-- > 0 && shown < shot->focus->object_limit;) {
        const struct gcvet_datum before = collection->roots_before[i];
        const struct node *held =
            before.kind == GCVET_DATUM_CELL ? graph_find(model, cell_key(before.cell.id)) : NULL;
        if (!held)
            continue;
        shown++;
        struct gcvet_variable variable;
        collector->root_variable(collection->pause->machine, i, &variable);
        const char *name = variable.name ? variable.name : "(a result)";
        const node_key key = key_of(NODE_ROOT, i);
        graph_add_node(model, key, 0, name, variable.function);
        graph_add_node(real, key, 0, name, variable.function);
        const bool starts_path = is_on_path(model, (uint32_t)(held - model->nodes));
        graph_add_arrow(model, key, held->key, starts_path ? LOOK_PATH : 0, "");
        draw_held(real, key, before.cell.id, collector->root(collection->pause->machine, i), "");
    }
    model->complete = real->complete = true;
}

static uint64_t next_id(const void *collection)
{
    return (uint64_t)((const struct collection *)collection)->pause->allocated + 1;
}

struct onlooker {
    struct trial_watcher watcher;
    struct camera *camera;
};

static void on_started(struct trial_watcher *watcher)
{
    camera_start_take(CONTAINER_OF(watcher, struct onlooker, watcher)->camera);
}

static void on_collected(struct trial_watcher *watcher, const struct collection *collection)
{
    struct collection runner = *collection;
    camera_step(CONTAINER_OF(watcher, struct onlooker, watcher)->camera, &runner,
                collection->pause->place.line, collection->finding);
}

static void perform(struct camera *camera, const struct task *task)
{
    struct onlooker onlooker = {{on_started, on_collected}, camera};
    struct study_plan plan = task->subject->plan;
    plan.watcher = &onlooker.watcher;
    struct study study;
    free(task_study(task, plan, &study));
}

const struct stage program_stage = {
    .perform = perform,
    .size = next_id, /* a frame may look at every cell so far */
    .next_id = next_id,
    .draw = draw,
    .has_real_side = true,
    .step_noun = "collection",
    .if_stale = "This is the heap after the last collection that ended.",
};
