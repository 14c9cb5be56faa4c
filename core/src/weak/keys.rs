//! Gives equal keys one handle, for as long as the key has an owner and the handle a use.

use std::any::Any;
use std::borrow::Borrow;
use std::cell::RefCell;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, Weak};
use std::{mem, ptr};

use parking_lot::Mutex;
use weak_table::WeakWeakHashMap;
use weak_table::traits::{WeakElement, WeakKey};

/// Stands for a weak key in the inner cache. It is equal only to itself, so it stays a sound key
/// after the key itself is gone.
pub(super) struct Handle<K>(Arc<Mutex<Weak<K>>>);

impl<K> Handle<K> {
    pub(super) fn key(&self) -> Option<Arc<K>> {
        self.0.lock().upgrade()
    }

    /// Runs no user code, so it is safe under the cache's lock.
    pub(super) fn is_collected(&self) -> bool {
        self.0.lock().strong_count() == 0
    }
}

impl<K> Clone for Handle<K> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<K> PartialEq for Handle<K> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<K> Eq for Handle<K> {}

impl<K> Hash for Handle<K> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        ptr::hash(Arc::as_ptr(&self.0), state);
    }
}

/// A handle, with its key kept alive until the operation is over.
pub(super) struct Found<K> {
    pub(super) handle: Handle<K>,
    pub(super) key: Arc<K>,
}

type Table<K, S> = WeakWeakHashMap<Listed<K>, Weak<Mutex<Weak<K>>>, S>;

/// The table owns nothing, so it does no harm that it forgets rows silently: values and costs are
/// in the inner cache, which reports them.
pub(super) struct Keys<K: 'static, S>(Mutex<Table<K, S>>);

impl<K: Hash + Eq + 'static, S: BuildHasher> Keys<K, S> {
    pub(super) fn new(hasher: S) -> Self {
        Self(Mutex::new(Table::with_hasher(hasher)))
    }

    pub(super) fn find<Q>(&self, key: &Q) -> Option<Found<K>>
    where
        K: Borrow<Q>,
        Q: Hash + Eq + ?Sized,
    {
        self.with_table(|table| find(table, key))
    }

    pub(super) fn find_or_add(&self, key: &Arc<K>) -> Found<K> {
        self.with_table(|table| {
            find(table, &**key).unwrap_or_else(|| {
                let handle = Handle(Arc::new(Mutex::new(Arc::downgrade(key))));
                table.insert(Lent(Some(Arc::clone(key))), Arc::clone(&handle.0));
                Found { handle, key: Arc::clone(key) }
            })
        })
    }

    /// Ties the entry to `key` from now on, in place of the equal key that it was found by.
    pub(super) fn adopt(&self, found: &Found<K>, key: &Arc<K>) {
        if Arc::ptr_eq(&found.key, key) && found.handle.0.lock().as_ptr() == Arc::as_ptr(key) {
            return;
        }
        self.with_table(|table| {
            // If another rewrite's key was adopted and died meanwhile, that rewrite was the later.
            if table.get(&**key).is_some_and(|handle| Arc::ptr_eq(&handle, &found.handle.0)) {
                table.insert(Lent(Some(Arc::clone(key))), Arc::clone(&found.handle.0));
                *found.handle.0.lock() = Arc::downgrade(key);
            }
        });
    }

    /// Frees the rows that are no longer used.
    pub(super) fn shrink(&self) {
        self.with_table(Table::shrink_to_fit);
    }

    fn with_table<T>(&self, operation: impl FnOnce(&mut Table<K, S>) -> T) -> T {
        let result = operation(&mut self.0.lock());
        drop(ORPHANS.try_with(|orphans| mem::take(&mut *orphans.borrow_mut())));
        result
    }
}

fn find<K, S, Q>(table: &Table<K, S>, key: &Q) -> Option<Found<K>>
where
    K: Hash + Eq + Borrow<Q> + 'static,
    S: BuildHasher,
    Q: Hash + Eq + ?Sized,
{
    let (mut key, handle) = table.get_both(key)?;
    Some(Found { handle: Handle(handle), key: key.0.take()? })
}

thread_local! {
    /// Keys whose last owner turned out to be this thread, while it held a table's lock.
    static ORPHANS: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// A key as the table lists it.
struct Listed<K>(Weak<K>);

/// A key that the table has borrowed to compare. If its other owners let go meanwhile, its
/// destructor is put off until the lock is released.
struct Lent<K: 'static>(Option<Arc<K>>);

impl<K: 'static> Lent<K> {
    fn key(&self) -> &Arc<K> {
        self.0.as_ref().expect("the key is only taken out last")
    }
}

impl<K: 'static> Drop for Lent<K> {
    fn drop(&mut self) {
        if let Some(orphan) = self.0.take().and_then(Arc::into_inner) {
            // Fails only while the thread is ending, when there is no later time.
            let _ = ORPHANS.try_with(|orphans| orphans.borrow_mut().push(Box::new(orphan)));
        }
    }
}

impl<K: 'static> WeakElement for Listed<K> {
    type Strong = Lent<K>;

    fn new(key: &Lent<K>) -> Self {
        Self(Arc::downgrade(key.key()))
    }

    fn view(&self) -> Option<Lent<K>> {
        self.0.upgrade().map(|key| Lent(Some(key)))
    }

    fn is_expired(&self) -> bool {
        self.0.strong_count() == 0
    }
}

impl<K: Hash + Eq + 'static> WeakKey for Listed<K> {
    type Key = K;

    fn with_key<F: FnOnce(&K) -> R, R>(key: &Lent<K>, read: F) -> R {
        read(key.key())
    }
}
