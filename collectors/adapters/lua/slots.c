/* gcvet's operations on slots: store, peek, blit and resize. */
#include "adapter.h"

static bool has_lua_upvalues(const struct record *record)
{
    return record->layout.link == LINK_SELF && is_lua_closure(record->layout.shell);
}

static bool has_frame(const struct record *record)
{
    return record->layout.shell == SHELL_FRAME_CLOSURE && record->coroutine_upvalue > 0;
}

static void refresh_helper(struct adapter *gc, struct record *record, enum path path, uint32_t cell)
{
    if (path == PATH_FRESH_METATABLE && has_metatable(record))
        replace_metatable(gc, record, 1, false);
    else if (record->layout.link != LINK_SELF)
        replace_holder(gc, record, 1, record->shape.slot_count);
    else if (has_lua_upvalues(record) && path == PATH_FRESH_HOLDER)
        replace_upvalue(gc, record, 1, cell);
}

static void store_body(struct adapter *gc, const struct operands *operands)
{
    lua_State *lua = gc->lua;
    struct record *record = operands->record;
    const enum path path = operands->path;
    const uint32_t cell = record->first_cell + operands->slot;

    gc->latest_path = path;
    push_object(gc, operands->object);
    if (path == PATH_FRESH_METATABLE || path == PATH_FRESH_HOLDER)
        refresh_helper(gc, record, path, cell);
    const int holder = push_holder(lua, record, 1);
    /* A metatable has strings as keys, so Lua's random seed would decide when it is rehashed. */
    if (lua_istable(lua, holder) && record->layout.link < LINK_METATABLE)
        stir_table(gc, holder);
    push_stored_value(gc, operands->value);
    carry_value(gc, path);

    if (lua_istable(lua, holder)) {
        lua_pushinteger(lua, cell_key(record, cell));
        lua_insert(lua, -2);
        store_in_table(gc, holder, path);
    } else if (!has_lua_upvalues(record) || path == PATH_RAW || path == PATH_FRESH_HOLDER) {
        set_cell(lua, record, holder, cell);
    } else if (path == PATH_FRESH_METATABLE) {
        store_then_close(gc, record, holder, cell);
    } else if (has_frame(record) && path >= PATH_SHARED_VARIABLE) {
        store_in_frame(gc, record, holder, cell, path);
    } else {
        lua_pushinteger(lua, (lua_Integer)cell + 1);
        lua_insert(lua, -2);
        lua_call(lua, 2, 0);
    }
}

enum gcvet_status store_slot(void *context, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                             uint32_t path)
{
    const struct operands operands = {.record = handle_record(context, object),
                                      .object = object,
                                      .slot = slot.index,
                                      .value = value,
                                      .path = available_path(context, (enum path)path)};
    return operands.record ? operate(context, store_body, &operands) : GCVET_DECLINED;
}

gcvet_value peek_slot(void *context, gcvet_ref object, gcvet_slot slot)
{
    struct adapter *gc = context;
    const struct record *record = handle_record(gc, object);
    if (!record)
        return gcvet_nil();

    push_object(gc, object);
    const int shell = lua_gettop(gc->lua);
    const int holder =
        record->layout.link == LINK_SELF ? shell : push_holder(gc->lua, record, shell);
    push_cell(gc->lua, record, holder, record->first_cell + slot.index);
    const gcvet_value value = pop_value(gc);
    lua_settop(gc->lua, shell - 1);
    return value;
}

/* Puts false for nil in these cells, so that later stores to them need no memory. */
static void occupy_cells(lua_State *lua, const struct record *record, int holder, uint32_t first,
                         uint32_t count)
{
    for (uint32_t cell = first; cell < first + count; cell++) {
        push_cell(lua, record, holder, cell);
        if (lua_isnil(lua, -1)) {
            lua_pushboolean(lua, false);
            set_cell(lua, record, holder, cell);
        }
        lua_pop(lua, 1);
    }
}

static void blit_body(struct adapter *gc, const struct operands *operands)
{
    lua_State *lua = gc->lua;
    const struct record *to = operands->record;
    const struct record *from = handle_record(gc, operands->source);
    if (!from)
        return;
    push_object(gc, operands->object);
    push_object(gc, operands->source);
    const int to_holder = push_holder(lua, to, 1);
    const int from_holder = push_holder(lua, from, 2);
    const uint32_t to_cell = to->first_cell + operands->slot;
    const uint32_t from_cell = from->first_cell + operands->source_slot;

    occupy_cells(lua, to, to_holder, to_cell, operands->count);
    for (uint32_t done = 0; done < operands->count; done++) {
        const uint32_t i = to_cell <= from_cell ? done : operands->count - 1 - done;
        push_cell(lua, from, from_holder, from_cell + i);
        set_cell(lua, to, to_holder, to_cell + i);
    }
}

enum gcvet_status blit_slots(void *context, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                             gcvet_slot from_slot, uint32_t count)
{
    const struct operands operands = {.record = handle_record(context, to),
                                      .object = to,
                                      .slot = to_slot.index,
                                      .source = from,
                                      .source_slot = from_slot.index,
                                      .count = count};
    return operands.record ? operate(context, blit_body, &operands) : GCVET_DECLINED;
}

static void resize_table(lua_State *lua, const struct record *record, uint32_t old_count,
                         uint32_t new_count)
{
    if (new_count > old_count && new_count > MAX_LAZY_CELLS)
        occupy_cells(lua, record, 1, old_count, new_count - old_count);
    for (uint32_t cell = new_count; cell < old_count; cell++) {
        /* Some versions allocate to store nil under a key that is absent. */
        push_cell(lua, record, 1, cell);
        if (!lua_isnil(lua, -1)) {
            lua_pushnil(lua);
            set_cell(lua, record, 1, cell);
        }
        lua_pop(lua, 1);
    }
}

static void resize_body(struct adapter *gc, const struct operands *operands)
{
    struct record *record = operands->record;
    const uint32_t old_count = record->first_cell + record->shape.slot_count;
    const uint32_t new_count = record->first_cell + operands->count;
    push_object(gc, operands->object);

    if (record->layout.link != LINK_SELF) {
        replace_holder(gc, record, 1, operands->count);
    } else if (record->layout.shell == SHELL_TABLE) {
        resize_table(gc->lua, record, old_count, new_count);
    } else {
        lua_State *coroutine = lua_tothread(gc->lua, 1);
        if (new_count > old_count)
            reserve_stack(gc->lua, coroutine, (int)(new_count - old_count) + 1);
        lua_settop(coroutine, (int)new_count);
    }
    record->shape.slot_count = operands->count;
}

static bool can_resize(const struct record *record, uint32_t slot_count)
{
    return record->layout.link != LINK_SELF || record->layout.shell == SHELL_TABLE ||
           (record->layout.shell == SHELL_COROUTINE && slot_count < MAX_STACK_CELLS);
}

enum gcvet_status resize_object(void *context, gcvet_ref object, uint32_t slot_count)
{
    const struct operands operands = {
        .record = handle_record(context, object), .object = object, .count = slot_count};
    if (!operands.record || !can_resize(operands.record, slot_count))
        return GCVET_DECLINED;
    return operate(context, resize_body, &operands);
}
