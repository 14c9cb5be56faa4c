use std::future::pending;

use headroom::{LoadError, MemoryCache};
use tokio::runtime::Builder;
use tokio::sync::oneshot;
use tokio::task::{JoinHandle, yield_now};

use super::support::*;

type Cache = MemoryCache<&'static str, u32>;
type Loaded = Result<u32, &'static str>;
type Caller = JoinHandle<Result<u32, LoadError<&'static str>>>;

fn on_both_runtimes(test: impl AsyncFn(Cache)) {
    for mut runtime in [Builder::new_current_thread(), Builder::new_multi_thread()] {
        runtime.worker_threads(2).build().unwrap().block_on(test(builder().build().unwrap()));
    }
}

/// Spawning needs the future to be `Send`.
fn call(cache: &Cache, load: impl Future<Output = Loaded> + Send + 'static) -> Caller {
    let cache = cache.clone();
    tokio::spawn(async move { cache.get_or_try_insert_with_async("key", || load).await })
}

/// Starts a load that goes on with `rest` when told to, and 31 callers who would load 2.
async fn crowd(
    cache: &Cache,
    rest: impl Future<Output = Loaded> + Send + 'static,
) -> (Caller, oneshot::Sender<()>, Vec<Caller>) {
    let ((started, has_started), (go_on, may_go_on)) = (oneshot::channel(), oneshot::channel());
    let leader = call(cache, async {
        started.send(()).unwrap();
        may_go_on.await.unwrap();
        rest.await
    });
    has_started.await.unwrap();
    let waiters = (0..31).map(|_| call(cache, async { Ok(2) })).collect();
    while cache.stats().misses < 32 {
        yield_now().await;
    }
    (leader, go_on, waiters)
}

async fn assert_all_get(value: u32, cache: &Cache, waiters: Vec<Caller>, failures: u64) {
    for waiter in waiters {
        assert_eq!(waiter.await.unwrap(), Ok(value));
    }
    let stats = cache.stats();
    assert_eq!((stats.loads, stats.load_failures, cache.get("key")), (1, failures, Some(value)));
}

#[test]
fn thirty_two_tasks_share_one_load() {
    on_both_runtimes(async |cache| {
        let (leader, go_on, mut callers) = crowd(&cache, async { Ok(1) }).await;
        go_on.send(()).unwrap();
        callers.push(leader);
        assert_all_get(1, &cache, callers, 0).await;
    });
}

#[test]
fn a_waiter_takes_over_a_failed_load() {
    on_both_runtimes(async |cache| {
        let (leader, go_on, waiters) = crowd(&cache, async { Err("down") }).await;
        go_on.send(()).unwrap();
        assert_eq!(leader.await.unwrap(), Err(LoadError::Failed("down")));
        assert_all_get(2, &cache, waiters, 1).await;
    });
}

#[test]
fn a_waiter_takes_over_a_panicked_load() {
    on_both_runtimes(async |cache| {
        let (leader, go_on, waiters) = crowd(&cache, async { fail() }).await;
        go_on.send(()).unwrap();
        assert!(leader.await.unwrap_err().is_panic());
        assert_all_get(2, &cache, waiters, 1).await;
    });
}

#[test]
fn a_waiter_takes_over_a_cancelled_load() {
    on_both_runtimes(async |cache| {
        let (leader, _go_on, waiters) = crowd(&cache, pending()).await;
        leader.abort();
        assert!(leader.await.unwrap_err().is_cancelled());
        assert_all_get(2, &cache, waiters, 1).await;
    });
}

#[test]
fn a_cancelled_waiter_disturbs_nobody() {
    on_both_runtimes(async |cache| {
        let (leader, go_on, mut callers) = crowd(&cache, async { Ok(1) }).await;
        for cancelled in callers.drain(..20) {
            cancelled.abort();
            assert!(cancelled.await.unwrap_err().is_cancelled());
        }
        go_on.send(()).unwrap();
        callers.push(leader);
        assert_all_get(1, &cache, callers, 0).await;
    });
}

#[test]
fn an_async_loader_may_load_another_key_but_not_its_own() {
    on_both_runtimes(async |cache| {
        let inner = cache.clone();
        let caller = call(&cache, async move {
            yield_now().await;
            let load = |key| inner.get_or_try_insert_with_async(key, || async { Ok::<_, ()>(1) });
            assert_eq!(load("key").await, Err(LoadError::Recursive));
            Ok(load("other").await.unwrap() + 1)
        });
        assert_eq!(caller.await.unwrap(), Ok(2));
    });
}

#[test]
fn two_loads_of_one_key_in_one_task_are_no_recursion() {
    on_both_runtimes(async |cache| {
        let load = |value| {
            cache.get_or_try_insert_with_async("key", move || async move {
                yield_now().await;
                Ok::<_, ()>(value)
            })
        };
        assert_eq!(tokio::join!(biased; load(1), load(2)), (Ok(1), Ok(1)));
    });
}

#[test]
fn a_blocking_caller_joins_an_async_load() {
    on_both_runtimes(async |cache| {
        let (leader, go_on, mut callers) = crowd(&cache, async { Ok(1) }).await;
        let blocking = cache.clone();
        callers.push(tokio::task::spawn_blocking(move || {
            blocking.get_or_try_insert_with("key", || Ok(2))
        }));
        while cache.stats().misses < 33 {
            yield_now().await;
        }
        go_on.send(()).unwrap();
        callers.push(leader);
        assert_all_get(1, &cache, callers, 0).await;
    });
}

#[test]
fn a_cancelled_loaders_destructor_is_part_of_the_load() {
    let cache = builder::<u8, u8>().build().unwrap();
    let (again, (tell, told)) = (cache.clone(), std::sync::mpsc::channel());
    let ask = move || tell.send(again.get_or_try_insert_with(0, || Ok::<_, ()>(1))).unwrap();
    std::thread::spawn(move || {
        let mut load = Box::pin(cache.get_or_try_insert_with_async(0, || async {
            let _asks = OnDrop::new(ask);
            std::future::pending::<Result<u8, ()>>().await
        }));
        let mut context = std::task::Context::from_waker(std::task::Waker::noop());
        assert!(load.as_mut().poll(&mut context).is_pending());
    });
    assert_eq!(told.recv_timeout(PATIENCE), Ok(Err(LoadError::Recursive)));
}
