/*
 * An adapter for unmodified Lua 5.3, 5.4 and 5.5, through the public C API.
 *
 * Each of gcvet's objects is one Lua value, its shell, and perhaps some helpers that only the
 * shell reaches: a metatable, a table of slots, upvalues, a userdata for the payload. Its tag is
 * in a record that Lua cannot see, found from the header of the shell's memory. The object is
 * lost as soon as Lua frees the shell or a helper.
 *
 * Two rules hold throughout:
 *  - A read uses only calls that neither mark, run a barrier nor step the collector.
 *  - An operation first makes all calls that can step the collector, and so run finalizers.
 *    It then takes effect in one call, which either completes or changes nothing. Only a store
 *    that a running frame makes can be followed by more work.
 *
 * Each file uses only those that come before it in this list:
 *
 *   arena.c      the memory that Lua runs in
 *   memory.c     Lua's allocator, and the records of which object owns each block
 *   raising.c    loading a chunk and growing a stack, with failure as a Lua error
 *   handles.c    handles and roots, and values on their way to and from the stack
 *   operation.c  protected calls into Lua, and finalizers that call back out
 *   strings.c    making Lua resize its table of strings
 *   control.c    the collector's modes, steps and collections
 *   toolkit.c    the functions that scripts can call
 *   tables.c     the ways to store into a table
 *   routes.c     the scripts that carry a value through the interpreter
 *   cells.c      reading and writing any kind of holder
 *   closures.c   Lua closures and their upvalues
 *   frames.c     objects that live in the frame of a stopped coroutine
 *   chunks.c     closures that are loaded from a chunk of their own
 *   objects.c    building an object in each representation, and replacing its helpers
 *   slots.c      gcvet's operations on slots
 *   entries.c    gcvet's operations on weak containers
 *   mismatch.c   whether the headers and the library belong together
 *   adapter.c    the instance, allocation, finalizers, and the table of operations
 */
#ifndef LUA_ADAPTER_H
#define LUA_ADAPTER_H

#include "state.h"

/* ---- memory.c ---- */

/* An ending for names, which no other object has. */
struct stamp {
    char text[18];
};

void note_fault(struct adapter *gc, const char *fault);
/* Whether the address is in a block that has not been freed. */
bool is_allocated(const struct adapter *gc, const void *address);
/* Whether the adapter may force one more collection. It stops before a long trace gets slow. */
bool afford_stress(struct adapter *gc);
void *memory_hook(void *context, void *old, size_t old_bytes, size_t new_bytes);
/* NULL if there is no room. The caller holds the record until record_release(). */
struct record *record_new(struct adapter *gc);
void record_release(struct adapter *gc, struct record *record);
/* Makes the Lua object at `address` a part of the record's object, or no longer one. */
void record_adopt(struct adapter *gc, struct record *record, const void *address, enum role role);
void record_disown(struct adapter *gc, const void *address);
/* The record of the intact object whose shell is at this index, or NULL. */
struct record *record_at(struct adapter *gc, lua_State *thread, int index);
struct stamp stamp_of(const struct record *record);

/* ---- raising.c ---- */

/* Pushes the compiled chunk. May step. */
void load_chunk(lua_State *lua, const char *source, const char *name);
bool is_kept(const struct adapter *gc, struct chunk_key key);
/* As load_chunk(), but the latest chunk is kept, and `source` is not read if this is it. */
void push_kept_chunk(struct adapter *gc, struct chunk_key key, const char *source);
void reserve_stack(lua_State *lua, lua_State *thread, int count);

/* ---- handles.c ---- */

/* These two may raise an error. */
void handles_create(struct adapter *gc);
void roots_create(struct adapter *gc);
/* NULL if the handle names no intact object. */
struct record *handle_record(const struct adapter *gc, gcvet_ref object);
void push_object(struct adapter *gc, gcvet_ref object);
/* Never allocates. */
void push_value(struct adapter *gc, gcvet_value value);
/* Pushes a value to store in an object, where an integer may become a string. May step. */
void push_stored_value(struct adapter *gc, gcvet_value value);
gcvet_value pop_value(struct adapter *gc);

uintptr_t open_scope(void *context);
void close_scope(void *context, uintptr_t scope);
void set_root(void *context, gcvet_root root, gcvet_value value);
gcvet_value get_root(void *context, gcvet_root root);

/* ---- operation.c ---- */

/* What an operation's body needs; it uses only some of the fields. */
struct operands {
    struct record *record;
    gcvet_ref object;
    gcvet_ref source;
    gcvet_value key;
    gcvet_value value;
    uint32_t slot;
    uint32_t source_slot;
    uint32_t count;
    enum path path;
    gcvet_ref *result;
    gcvet_token token;
};

typedef void operation_body(struct adapter *gc, const struct operands *operands);

/*
 * With `thread=fresh`, makes a new thread the running one, which has no stack or frames to spare.
 * Returns the old one, for leave_thread(). May step.
 */
lua_State *enter_thread(struct adapter *gc);
void leave_thread(struct adapter *gc, lua_State *old);
/* Runs `body` with an empty stack, under `fail` events and protected from Lua's errors. */
enum gcvet_status operate(struct adapter *gc, operation_body *body,
                          const struct operands *operands);
/* Notes a fault if Lua has raised an error, though count_setbacks() is as it was. */
void judge_error(struct adapter *gc, uint64_t setback_count);
/* Tells gcvet of collections and misused memory, as an operation ends. */
void report_work(struct adapter *gc);
/* The `__gc` metamethod. */
int finalize_object(lua_State *lua);

/* ---- strings.c ---- */

/* With the option `rehash`, interns many strings that soon die. May step. */
void stir_strings(struct adapter *gc);

/* ---- control.c ---- */

void enter_mode(struct adapter *gc, enum mode mode);
/* A cycle at every allocation takes quadratic time, so a large heap may grow by a quarter. */
void ease_eager_mode(struct adapter *gc);
/* Gives the collector a turn, as the option `interlude` says. It leaves the stack as it was. */
int interlude(lua_State *lua);

void set_mode(void *context, uint32_t mode);
void step_collector(void *context, uint32_t units);
void collect_heap(void *context, enum gcvet_collection collection);
void state_terms(void *context, struct gcvet_terms *terms);

/* ---- toolkit.c ---- */

/* A script starts with this, then the names of its own arguments, then "= ...". */
#define TOOLKIT "local open, interlude, protect, raise, setmetatable, start, resume, yield, close"
/* Defines descend(n, f), which calls f from n frames further down. */
#define DESCEND                                                   \
    "local function descend(n, f) if n == 0 then return f() end " \
    "return (descend(n - 1, f)) end "

/* Pushes the functions of TOOLKIT, leaves room for a few more values, and returns their count. */
int push_toolkit(lua_State *lua);
int yield_argument(lua_State *lua);

/* ---- tables.c ---- */

/* Says whether to remove the entry whose key and value are on top. */
typedef bool entry_test(lua_State *lua);

/* A placeholder is the value `true`. It holds a key's place, and never outlasts an operation. */
entry_test is_placeholder;
/* Pops a key, and removes its entry. Neither of these allocates. */
void remove_key(lua_State *lua, int table);
void remove_entries(lua_State *lua, int table, entry_test *is_unwanted);
/* With the option `rehash`, makes Lua move the table's entries between its parts. May step. */
void stir_table(struct adapter *gc, int table);
/* Pops a key and a value, and stores them in the table at this absolute index. */
void store_in_table(struct adapter *gc, int table, enum path path);
/* Stores the value on top in a table that only a weak metatable holds, and reads it back. */
void pass_through_weak_table(struct adapter *gc);

/* ---- routes.c ---- */

/* The path itself, or the one that stands in for it in Lua 5.3. */
enum path available_path(const struct adapter *gc, enum path path);
/* Takes the value on top through the path's script, if it has one. May step. */
void carry_value(struct adapter *gc, enum path path);

/* ---- cells.c: a holder's fields, user values, upvalues or stack, numbered from 0 ---- */

/* These take absolute stack indices. */
lua_Integer cell_key(const struct record *record, uint32_t cell);
void push_cell(lua_State *lua, const struct record *record, int holder, uint32_t cell);
/* Pops the value. It never steps, but allocates if the holder is a table that lacks the key. */
void set_cell(lua_State *lua, const struct record *record, int holder, uint32_t cell);
/* Returns the holder's index. */
int push_holder(lua_State *lua, const struct record *record, int shell);

/* ---- closures.c ---- */

enum {
    MAX_LUA_UPVALUES = 16,
    /* Room for what the next two functions write, with one upvalue more for a coroutine. */
    VARIABLES_BYTES = (16 + sizeof(struct stamp)) * (MAX_LUA_UPVALUES + 1),
    ASSIGNMENTS_BYTES = (32 + sizeof(struct stamp)) * (MAX_LUA_UPVALUES + 1)
};

/* These write source that declares variables, or assigns v to the nth, and return its end. */
char *write_variables(char *end, int count, const char *suffix);
char *write_assignments(char *end, int count, const char *suffix);
/* Makes the upvalues of the closure on top parts of the object. */
void adopt_upvalues(struct adapter *gc, struct record *record, int upvalue_count);
/* Leaves the closure's coroutine to the collector, which closes the upvalues as it frees it. */
void abandon_coroutine(struct adapter *gc, struct record *record, int shell);

/* Pushes the record's shell, a Lua closure f where f(n, v) sets its nth upvalue. */
void push_lua_closure(struct adapter *gc, struct record *record, int upvalue_count);
/* Swaps an upvalue for a fresh one with the same value. */
void replace_upvalue(struct adapter *gc, struct record *record, int shell, uint32_t cell);
/* Pops a value, and stores it through a fresh upvalue that is open until just afterwards. */
void store_then_close(struct adapter *gc, struct record *record, int shell, uint32_t cell);

/* ---- frames.c ---- */

void push_vararg_coroutine(struct adapter *gc, int cell_count, bool dead);
/* As push_lua_closure(). */
void push_frame_closure(struct adapter *gc, struct record *record, int upvalue_count);
/* Pops a value, and has the frame assign it and then go on as the path says. It cannot fail. */
void store_in_frame(struct adapter *gc, struct record *record, int shell, uint32_t cell,
                    enum path path);

/* ---- chunks.c ---- */

/* As push_lua_closure(). */
void push_loaded_closure(struct adapter *gc, struct record *record, int upvalue_count, bool binary);

/* ---- objects.c ---- */

enum {
    /* A table of more cells than this takes room for them all, even for those that are nil. */
    MAX_LAZY_CELLS = 8,
    MAX_STACK_CELLS = 65536
};

extern const char *const representation_names[];

/* Pushes a new shell for the record's shape. */
void build_object(struct adapter *gc, struct record *record);
/* The same, for an object outside Lua's heap. */
void build_light_object(struct adapter *gc, struct record *record);
/* Each of these swaps a helper for a fresh one, which the mutator cannot tell from the old. */
void replace_metatable(struct adapter *gc, struct record *record, int shell, bool add_finalizer);
void replace_holder(struct adapter *gc, struct record *record, int shell, uint32_t slot_count);

static inline bool has_metatable(const struct record *record)
{
    return record->layout.shell == SHELL_TABLE || record->layout.shell == SHELL_USERDATA;
}

static inline bool is_lua_closure(enum shell shell)
{
    return shell >= SHELL_LUA_CLOSURE && shell <= SHELL_BINARY_CLOSURE;
}

/* ---- slots.c ---- */

enum gcvet_status store_slot(void *context, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                             uint32_t path);
gcvet_value peek_slot(void *context, gcvet_ref object, gcvet_slot slot);
enum gcvet_status blit_slots(void *context, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                             gcvet_slot from_slot, uint32_t count);
enum gcvet_status resize_object(void *context, gcvet_ref object, uint32_t slot_count);

/* ---- entries.c ---- */

enum gcvet_status put_entry(void *context, gcvet_ref holder, gcvet_value key, gcvet_value value);
void visit_entries(void *context, gcvet_ref holder, struct gcvet_entry_visitor *visitor);
gcvet_value get_entry(void *context, gcvet_ref holder, gcvet_value key);
void remove_entry(void *context, gcvet_ref table, gcvet_value key);
enum gcvet_status next_entry(void *context, gcvet_ref table, struct gcvet_cursor *cursor);
enum gcvet_status copy_entries(void *context, gcvet_ref to, gcvet_ref from, gcvet_value key);

#endif
