//! Writing a gcvet plug-in in Rust.
//!
//! Implement [`Adapter`], and export its [`table`] as `gcvet_plugin`. For an operation that the
//! trait does not have, write an `extern "C"` function that goes through [`call`], and put it in
//! the table. [`sys`] has the whole contract.

pub mod sys;

pub use sys::{Collection, Ref, Root, Shape, Slot, Tag, Value, View};

use std::ffi::{c_void, CString};
use std::mem::{size_of, transmute};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

impl Value {
    pub const NIL: Value = Value { bits: 0 };

    pub fn from_integer(integer: isize) -> Value {
        let bits = (integer as usize) << 1 | 1;
        Value { bits }
    }

    pub fn as_integer(self) -> Option<isize> {
        (self.bits & 1 == 1).then_some(self.bits as isize >> 1)
    }

    pub fn as_object(self) -> Option<Ref> {
        (self.bits != 0 && self.bits & 1 == 0).then_some(Ref { bits: self.bits })
    }
}

impl From<Ref> for Value {
    fn from(object: Ref) -> Value {
        Value { bits: object.bits }
    }
}

/// Why an operation has changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    NoMemory,
    Declined,
}

/// The result of an operation, as the contract has it.
pub fn status(result: Result<(), Refusal>) -> sys::Status {
    match result {
        Ok(()) => sys::OK,
        Err(Refusal::NoMemory) => sys::NO_MEMORY,
        Err(Refusal::Declined) => sys::DECLINED,
    }
}

/// gcvet, as one instance of a collector sees it. It is good for as long as that instance lasts.
pub struct Host(*mut sys::Host);

/// Calls one of the host's functions. gcvet writes to the structure, so no reference to it is kept.
macro_rules! ask {
    ($host:ident.$function:ident($($argument:expr),*)) => {
        unsafe { (*$host.0).$function.unwrap()($host.0, $($argument),*) }
    };
}

impl Host {
    pub fn raw(&self) -> *mut sys::Host {
        self.0
    }

    /// It grows while a trace runs.
    pub fn root_count(&self) -> u32 {
        unsafe { (*self.0).root_count }
    }

    fn place_of(&self, root: Root) -> *mut Value {
        assert!(root.index < unsafe { (*self.0).root_capacity });
        unsafe { (*self.0).roots.add(root.index as usize) }
    }

    pub fn root(&self, root: Root) -> Value {
        unsafe { *self.place_of(root) }
    }

    pub fn set_root(&self, root: Root, value: Value) {
        unsafe { *self.place_of(root) = value }
    }

    pub fn roots(&self) -> impl Iterator<Item = Value> + '_ {
        (0..self.root_count()).map(|index| self.root(Root { index }))
    }

    /// gcvet calls the adapter back during this, so have nothing mutably borrowed.
    pub fn begin(&self, collection: Collection, flags: u32) {
        ask!(self.begin(collection, flags))
    }

    /// gcvet calls the adapter back during this too.
    pub fn end(&self) {
        ask!(self.end())
    }

    pub fn worked(&self, units: u32) {
        ask!(self.worked(units))
    }

    pub fn reclaimed(&self, tag: Tag) {
        ask!(self.reclaimed(tag))
    }

    pub fn grants_memory(&self) -> bool {
        ask!(self.grants_memory())
    }

    pub fn misused_memory(&self, message: &str) {
        let message = CString::new(message.replace('\0', " ")).unwrap();
        ask!(self.misused_memory(message.as_ptr()))
    }
}

/// The required operations, and `walk`. Dropping the adapter is `destroy`.
///
/// Every method takes `&self`, because gcvet reads the heap from inside [`Host::begin`] and
/// [`Host::end`], while another method is running. So keep the heap in a `RefCell` or the like.
///
/// # Safety
///
/// gcvet reads and writes the payload that `inspect` gives, until the next operation that may
/// collect. The adapter must not use its [`Host`] once it has been dropped.
pub unsafe trait Adapter: Sized {
    fn create(host: Host) -> Option<Self>;
    fn allocate(&self, shape: &Shape) -> Result<Ref, Refusal>;
    fn store(&self, object: Ref, slot: Slot, value: Value, path: u32) -> Result<(), Refusal>;
    fn peek(&self, object: Ref, slot: Slot) -> Value;
    /// Fills in the view, or returns false if this is no object.
    fn inspect(&self, object: Ref, view: &mut View) -> bool;
    fn collect(&self, collection: Collection);
    /// A collector that cannot do this sets `walk` to `None` in its table.
    fn walk(&self, visit: &mut dyn FnMut(Ref));
}

/// A panic must not unwind into C. It ends the process instead, which gcvet reports as a crash.
/// The hook does so at once, while the stack still shows where it was. Code that unwinds on purpose
/// can pass the hook by with `resume_unwind`.
fn guard<R>(operation: impl FnOnce() -> R) -> R {
    static HOOK: Once = Once::new();
    // gcvet quotes the last line that was printed, so the place and the message share one.
    HOOK.call_once(|| {
        panic::set_hook(Box::new(|panic| {
            eprintln!("{}", panic.to_string().replace('\n', " "));
            std::process::abort();
        }))
    });
    panic::catch_unwind(AssertUnwindSafe(operation)).unwrap_or_else(|_| std::process::abort())
}

/// Runs an operation on the adapter, and turns a panic into a finding.
///
/// # Safety
///
/// `gc` must be what gcvet has passed to an operation in the table of `A`.
pub unsafe fn call<A: Adapter, R>(gc: *mut c_void, operation: impl FnOnce(&A) -> R) -> R {
    guard(|| operation(&*gc.cast::<A>()))
}

unsafe extern "C" fn create<A: Adapter>(host: *mut sys::Host) -> *mut c_void {
    match guard(|| A::create(Host(host))) {
        Some(adapter) => Box::into_raw(Box::new(adapter)).cast(),
        None => std::ptr::null_mut(),
    }
}

unsafe extern "C" fn destroy<A: Adapter>(gc: *mut c_void) {
    guard(|| drop(Box::from_raw(gc.cast::<A>())))
}

unsafe extern "C" fn allocate<A: Adapter>(
    gc: *mut c_void,
    shape: *const Shape,
    object: *mut Ref,
) -> sys::Status {
    status(call(gc, |adapter: &A| adapter.allocate(&*shape)).map(|new| object.write(new)))
}

unsafe extern "C" fn store<A: Adapter>(
    gc: *mut c_void,
    object: Ref,
    slot: Slot,
    value: Value,
    path: u32,
) -> sys::Status {
    status(call(gc, |adapter: &A| {
        adapter.store(object, slot, value, path)
    }))
}

unsafe extern "C" fn peek<A: Adapter>(gc: *mut c_void, object: Ref, slot: Slot) -> Value {
    call(gc, |adapter: &A| adapter.peek(object, slot))
}

unsafe extern "C" fn inspect<A: Adapter>(gc: *mut c_void, object: Ref, view: *mut View) -> bool {
    call(gc, |adapter: &A| adapter.inspect(object, &mut *view))
}

unsafe extern "C" fn collect<A: Adapter>(gc: *mut c_void, collection: Collection) {
    call(gc, |adapter: &A| adapter.collect(collection))
}

unsafe extern "C" fn walk<A: Adapter>(gc: *mut c_void, visitor: *mut sys::ObjectVisitor) {
    call(gc, |adapter: &A| {
        adapter.walk(&mut |object| (*visitor).visit.unwrap()(visitor, object))
    })
}

// A table points only to functions and to static data, which nothing writes.
unsafe impl Sync for sys::Collector {}

/// The table for an adapter. `name` ends with `\0`.
pub const fn table<A: Adapter>(name: &'static str, promises: u64) -> sys::Collector {
    assert!(
        name.as_bytes()[name.len() - 1] == 0,
        "the name must end with \\0"
    );
    const BYTES: usize = size_of::<sys::Collector>();
    sys::Collector {
        size: BYTES,
        abi_version: sys::ABI_VERSION,
        name: name.as_ptr().cast(),
        promises,
        create: Some(create::<A>),
        allocate: Some(allocate::<A>),
        store: Some(store::<A>),
        peek: Some(peek::<A>),
        inspect: Some(inspect::<A>),
        collect: Some(collect::<A>),
        destroy: Some(destroy::<A>),
        walk: Some(walk::<A>),
        // Zeros are null pointers and `None`.
        ..unsafe { transmute::<[u8; BYTES], sys::Collector>([0; BYTES]) }
    }
}
