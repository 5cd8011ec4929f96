/*
 * The store paths that carry a value through the interpreter before it is stored.
 *
 * The value itself is in a root, so Lua cannot lose it. A script therefore passes it on in parcels,
 * which are new tables that only a variable, an argument or an error holds. `open` reports a parcel
 * that has been freed. Each script returns a parcel, whose contents are then stored.
 */
#include "adapter.h"

/* clang-format off */
#define ROUTE(script) \
    TOOLKIT ", value, depth = ... " DESCEND \
    "return open(descend(depth, function() " script " end))"

#if LUA_VERSION_NUM >= 504
#define SINCE_5_4(script) script
#else
#define SINCE_5_4(script) ""
#endif
#if LUA_VERSION_NUM >= 505
#define SINCE_5_5(script) script
#else
#define SINCE_5_5(script) ""
#endif

/* Lua may free a handler before its use, which then fails, but not while it is in use. */
static const char weak_handlers[] = ROUTE(
    "local parcel = {value} "
    "local function handler() "
    "  local own = {open(parcel)} "
    "  return function() interlude() parcel = {open(own)} end "
    "end "
    "local function relay(event) return setmetatable({}, {[event] = handler()}) end "
    "local function plain() return {} end "
    "local function try(event, make, use) "
    "  local meta = setmetatable({}, {__mode = 'v'}) "
    "  local proxy = setmetatable({}, meta) "
    "  protect(function() meta[event] = make(event) use(proxy) end) "
    "end "
    "local function index(p) return p.field end "
    "local function assign(p) p.field = parcel end "
    "local function call(p) p(parcel) end "
    "try('__index', handler, index) try('__index', relay, index) "
    "try('__newindex', handler, assign) try('__newindex', relay, assign) "
    "try('__newindex', plain, assign) "
    "try('__call', handler, call) try('__call', relay, function(p) return p(parcel) end) "
    "try('__concat', handler, function(p) return p .. depth .. 'text' end) "
    "try('__add', handler, function(p) return p + 1 end) "
    "try('__len', handler, function(p) return #p end) "
    "try('__eq', handler, function(p) return p == parcel end) "
    "try('__lt', handler, function(p) return p < 1 end) "
    SINCE_5_4("try('__close', handler, function(p) local closing <close> = p end) ")
    "return parcel");

static const char shared_variable[] = ROUTE(
    "local parcel "
    "do local dropped = function() return parcel end end "
    "interlude() "
    "local function put(fresh) parcel = fresh end "
    "local function get() return parcel end "
    "interlude() put({value}) interlude() "
    "return get()");

static const char returning[] = ROUTE(
    "local function frame() "
    "  local parcel "
    "  local function get() return parcel end "
    "  interlude() interlude() "
    "  parcel = {value} "
    "  return get "
    "end "
    "local get = frame() "
    "interlude() interlude() interlude() "
    "return get()");

/* The stack grows on the way down, and a collection may shrink it on the way up. */
static const char deep_call[] = ROUTE(
    "local function down(n, parcel) "
    "  local function get() return parcel end "
    "  if n > 0 then parcel = {open(down(n - 1, {open(parcel)}))} end "
    "  if n % 6 == 0 then interlude() end "
    "  return get() "
    "end "
    "return down(30, {value})");

static const char tail_call[] = ROUTE(
    "local callable "
    "local function hop(n, get, ...) "
    "  local parcel = {open(get())} "
    "  if n == 0 then return setmetatable(parcel, {}) end "
    "  interlude() "
    "  return callable(n - 1, function() return parcel end, n, n, n, ...) "
    "end "
    "callable = setmetatable({}, {__call = function(_, ...) return hop(...) end}) "
    "return hop(6, function() return {value} end)");

static const char varargs[] = ROUTE(
    "local function spread(n, ...) "
    "  if n > 0 then return spread(n - 1, {value}, ...) end "
    "  interlude() "
    "  return ... "
    "end "
    "local function last(parcel, ...) "
    "  open(parcel) "
    "  if ... then return last(...) end "
    "  return parcel "
    "end "
    "local packed = {spread(20)} "
    "interlude() "
    "for i = 1, 20 do open(packed[i]) end "
    SINCE_5_5("local function named(...rest) interlude() packed = rest return ... end "
              "last(named(spread(5))) interlude() open(packed[5]) ")
    "return last(spread(5))");

static const char unwinding[] = ROUTE(
    "local get "
    "local function thrower() "
    "  local parcel "
    "  get = function() return parcel end "
    "  interlude() "
    "  parcel = {value} "
    "  raise({value}) "
    "end "
    "local thrown = protect(function() descend(8, thrower) end, "
    "                       function(parcel) interlude() return {open(parcel)} end) "
    "protect(function() local absent return absent.field end) "
    "interlude() open(get()) "
    "return thrown");

#define CLOSER                                                            \
    "local closed "                                                       \
    "local function closer() "                                            \
    "  return setmetatable({{value}}, {__close = function(self, thrown) " \
    "    descend(12, interlude) "                                         \
    "    closed = {open(thrown or self[1])} "                             \
    "  end}) "                                                            \
    "end "

static const char to_be_closed[] = ROUTE(
    CLOSER
    "local function frame() local closing <close> = closer() return {value}, {value} end "
    "local first, second = frame() "
    "open(first) open(second) "
    "open(protect(function() local closing <close> = closer() raise({value}) end)) "
    "for _ in interlude, nil, nil, closer() do end "
    "close(closer()) "
    "return closed");

static const char dying_coroutine[] = ROUTE(
    "local get "
    "local coroutine = start(function() "
    "  local parcel "
    "  get = function() return parcel end "
    "  yield() "
    "  parcel = {value} "
    "  raise({value}) "
    "end) "
    "resume(coroutine) interlude() "
    "local thrown = resume(coroutine) "
    "coroutine = nil "
    "interlude() interlude() open(thrown) "
    "return get()");

static const char closed_coroutine[] = ROUTE(
    CLOSER
    "local get "
    "local coroutine = start(function() "
    "  local parcel "
    "  get = function() return parcel end "
    SINCE_5_4("local closing <close> = closer() ")
    "  yield() "
    "  parcel = {value} "
    "  yield() "
    "end) "
    "resume(coroutine) interlude() resume(coroutine) "
    "close(coroutine) interlude() interlude() "
    "return get()");
/* clang-format on */

static const char *const scripts[PATH_COUNT] = {
    [PATH_NEWINDEX_WEAK] = weak_handlers,
    [PATH_SHARED_VARIABLE] = shared_variable,
    [PATH_RETURN] = returning,
    [PATH_DEEP_CALL] = deep_call,
    [PATH_TAIL_CALL] = tail_call,
    [PATH_VARARGS] = varargs,
    [PATH_ERROR] = unwinding,
    [PATH_TO_BE_CLOSED] = to_be_closed,
    [PATH_DYING_COROUTINE] = dying_coroutine,
    [PATH_CLOSED_COROUTINE] = closed_coroutine,
};

enum path available_path(const struct adapter *gc, enum path path)
{
    const bool leaves_upvalues_open = path == PATH_DYING_COROUTINE || path == PATH_CLOSED_COROUTINE;
    if ((path == PATH_TO_BE_CLOSED && LUA_VERSION_NUM == 503) ||
        (leaves_upvalues_open && !offers_open_upvalues(gc)))
        return PATH_ERROR;
    return path;
}

void carry_value(struct adapter *gc, enum path path)
{
    lua_State *lua = gc->lua;
    if (!scripts[path])
        return;
    if (path == PATH_NEWINDEX_WEAK)
        pass_through_weak_table(gc);

    const int value = lua_gettop(lua);
    push_kept_chunk(gc, (struct chunk_key){scripts, (int)path}, scripts[path]);
    const int tool_count = push_toolkit(lua);
    lua_pushvalue(lua, value);
    lua_pushinteger(lua, (lua_Integer)option(gc, OPTION_DEPTH));
    lua_call(lua, tool_count + 2, 1);
    lua_replace(lua, value);
}
