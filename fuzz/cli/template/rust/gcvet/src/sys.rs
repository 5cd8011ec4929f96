//! `<gcvet/collector.h>`, item for item. That header says what each of them means.
//!
//! A C enumeration is a `u32` here, since the other side may be of a later release and know more
//! values.

use std::ffi::c_void;
use std::os::raw::c_char;

pub const ABI_VERSION: u32 = 1;

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Ref {
    pub bits: usize,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Value {
    pub bits: usize,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tag {
    pub bits: u64,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Token {
    pub bits: u64,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Slot {
    pub index: u32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Root {
    pub index: u32,
}

pub type Kind = u32;
pub const PLAIN: Kind = 0;
pub const WEAK_SHORT: Kind = 1;
pub const WEAK_LONG: Kind = 2;
pub const WEAK_SOFT: Kind = 3;
pub const WEAK_PHANTOM: Kind = 4;
pub const EPHEMERON: Kind = 5;
pub const TABLE_WEAK_KEYS: Kind = 6;
pub const TABLE_WEAK_VALUES: Kind = 7;
pub const TABLE_WEAK_BOTH: Kind = 8;

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Shape {
    pub tag: Tag,
    pub kind: Kind,
    pub slot_count: u32,
    pub payload_bytes: u32,
    pub representation: u32,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct View {
    pub tag: Tag,
    pub slot_count: u32,
    pub payload_bytes: u32,
    pub payload: *mut c_void,
    pub address: usize,
    pub extent_bytes: usize,
    pub generation: u32,
}

pub type Status = u32;
pub const OK: Status = 0;
pub const NO_MEMORY: Status = 1;
pub const DECLINED: Status = 2;

pub type Collection = u32;
pub const FULL: Collection = 0;
pub const MINOR: Collection = 1;
pub const CYCLE: Collection = 2;

pub const EXHAUSTED: u32 = 1 << 0;
pub const CLEARS_SOFT: u32 = 1 << 1;

#[repr(C)]
pub struct Threads {
    _opaque: [u8; 0],
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Host {
    pub size: usize,
    pub roots: *mut Value,
    pub root_count: u32,
    pub root_capacity: u32,
    pub options: *const u64,
    pub begin: Option<unsafe extern "C" fn(*mut Host, Collection, u32)>,
    pub end: Option<unsafe extern "C" fn(*mut Host)>,
    pub worked: Option<unsafe extern "C" fn(*mut Host, u32)>,
    pub reclaimed: Option<unsafe extern "C" fn(*mut Host, Tag)>,
    pub reclaimed_part: Option<unsafe extern "C" fn(*mut Host, Tag, *const c_char)>,
    pub queued: Option<unsafe extern "C" fn(*mut Host, Token)>,
    pub run_finalizer: Option<unsafe extern "C" fn(*mut Host, Token, Ref)>,
    pub grants_memory: Option<unsafe extern "C" fn(*mut Host) -> bool>,
    pub misused_memory: Option<unsafe extern "C" fn(*mut Host, *const c_char)>,
    pub threads: *mut Threads,
    pub run_held_finalizer: Option<unsafe extern "C" fn(*mut Host, Token, Value)>,
    pub finalizer_raised: Option<unsafe extern "C" fn(*mut Host) -> bool>,
}

pub const EXACT: u64 = 1 << 0;
pub const MOVING: u64 = 1 << 1;
pub const CONSERVATIVE: u64 = 1 << 2;
pub const INTERIOR_POINTERS: u64 = 1 << 3;
pub const COUNTS_REFERENCES: u64 = 1 << 4;
pub const KEEPS_CYCLES: u64 = 1 << 5;
pub const GENERATIONAL: u64 = 1 << 6;
pub const REPORTS_RECLAIMED: u64 = 1 << 7;
pub const REPORTS_QUEUED: u64 = 1 << 8;
pub const ASKS_FOR_MEMORY: u64 = 1 << 9;
pub const FINALIZES_IN_REVERSE: u64 = 1 << 10;
pub const FINALIZES_TOPOLOGICALLY: u64 = 1 << 11;
pub const HAS_THREADS: u64 = 1 << 12;
pub const UNPACED: u64 = 1 << 13;
pub const REENTRANT: u64 = 1 << 14;
pub const FINALIZERS_RAISE: u64 = 1 << 15;
pub const DESTRUCTORS: u64 = 1 << 16;
pub const FINALIZES_LATE: u64 = 1 << 17;
pub const WEAK_KEYS_HOLD_VALUES: u64 = 1 << 18;
pub const PINS_ARE_PERMANENT: u64 = 1 << 19;
pub const PINS_DO_NOT_KEEP: u64 = 1 << 20;

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Terms {
    pub promises: u64,
    pub capacity_bytes: u64,
    pub garbage_slack_bytes: u64,
    pub garbage_factor: u32,
    pub window_units: u32,
    pub mutator_units: u32,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Setting {
    pub name: *const c_char,
    pub help: *const c_char,
    pub fallback: *const c_char,
    pub fuzz: *const c_char,
    pub choices: *const c_char,
    pub min: u64,
    pub max: u64,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct ObjectVisitor {
    pub visit: Option<unsafe extern "C" fn(*mut ObjectVisitor, Ref)>,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct EntryVisitor {
    pub visit: Option<unsafe extern "C" fn(*mut EntryVisitor, Value, Value)>,
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Cursor {
    pub key: Value,
    pub value: Value,
    pub position: u64,
}

pub type Where = u32;
pub const IN_HEAP: Where = 0;
pub const OUTSIDE_HEAP: Where = 1;

#[repr(C)]
pub struct Reclaimer {
    _opaque: [u8; 0],
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Collector {
    pub size: usize,
    pub abi_version: u32,
    pub name: *const c_char,
    pub summary: *const c_char,
    pub promises: u64,
    pub weak_kinds: u32,
    pub options: *const Setting,
    pub representations: *const *const c_char,
    pub store_paths: *const *const c_char,
    pub modes: *const *const c_char,
    pub reclaimer: *const Reclaimer,
    pub create: Option<unsafe extern "C" fn(*mut Host) -> *mut c_void>,
    pub allocate: Option<unsafe extern "C" fn(*mut c_void, *const Shape, *mut Ref) -> Status>,
    pub store: Option<unsafe extern "C" fn(*mut c_void, Ref, Slot, Value, u32) -> Status>,
    pub peek: Option<unsafe extern "C" fn(*mut c_void, Ref, Slot) -> Value>,
    pub inspect: Option<unsafe extern "C" fn(*mut c_void, Ref, *mut View) -> bool>,
    pub collect: Option<unsafe extern "C" fn(*mut c_void, Collection)>,
    pub destroy: Option<unsafe extern "C" fn(*mut c_void)>,
    pub abandon: Option<unsafe extern "C" fn(*mut c_void)>,
    pub terms: Option<unsafe extern "C" fn(*mut c_void, *mut Terms)>,
    pub set_mode: Option<unsafe extern "C" fn(*mut c_void, u32)>,
    pub walk: Option<unsafe extern "C" fn(*mut c_void, *mut ObjectVisitor)>,
    pub condemns: Option<unsafe extern "C" fn(*mut c_void, Ref) -> bool>,
    pub set_root: Option<unsafe extern "C" fn(*mut c_void, Root, Value)>,
    pub get_root: Option<unsafe extern "C" fn(*mut c_void, Root) -> Value>,
    pub open_scope: Option<unsafe extern "C" fn(*mut c_void) -> usize>,
    pub close_scope: Option<unsafe extern "C" fn(*mut c_void, usize)>,
    pub load: Option<unsafe extern "C" fn(*mut c_void, Ref, Slot) -> Value>,
    pub blit: Option<unsafe extern "C" fn(*mut c_void, Ref, Slot, Ref, Slot, u32) -> Status>,
    pub resize: Option<unsafe extern "C" fn(*mut c_void, Ref, u32) -> Status>,
    pub put: Option<unsafe extern "C" fn(*mut c_void, Ref, Value, Value) -> Status>,
    pub entries: Option<unsafe extern "C" fn(*mut c_void, Ref, *mut EntryVisitor)>,
    pub get: Option<unsafe extern "C" fn(*mut c_void, Ref, Value) -> Value>,
    pub remove: Option<unsafe extern "C" fn(*mut c_void, Ref, Value)>,
    pub add_finalizer: Option<unsafe extern "C" fn(*mut c_void, Ref, Token) -> Status>,
    pub finalize: Option<unsafe extern "C" fn(*mut c_void)>,
    pub pin: Option<unsafe extern "C" fn(*mut c_void, Ref) -> Status>,
    pub unpin: Option<unsafe extern "C" fn(*mut c_void, Ref)>,
    pub step: Option<unsafe extern "C" fn(*mut c_void, u32)>,
    pub obstacle: Option<unsafe extern "C" fn() -> *const c_char>,
    pub locate: Option<unsafe extern "C" fn(*mut c_void, Tag, *mut Ref) -> bool>,
    pub reallocate: Option<unsafe extern "C" fn(*mut c_void, Ref, u32) -> Status>,
    pub allocate_immortal:
        Option<unsafe extern "C" fn(*mut c_void, *const Shape, Where, *mut Ref) -> Status>,
    pub next: Option<unsafe extern "C" fn(*mut c_void, Ref, *mut Cursor) -> Status>,
    pub copy_entries: Option<unsafe extern "C" fn(*mut c_void, Ref, Ref, Value) -> Status>,
    pub retarget: Option<unsafe extern "C" fn(*mut c_void, Ref, Value, Value) -> Status>,
    pub add_held_finalizer:
        Option<unsafe extern "C" fn(*mut c_void, Ref, Value, Value, Token) -> Status>,
    pub cancel_finalizer: Option<unsafe extern "C" fn(*mut c_void, Ref, Token) -> Status>,
}
