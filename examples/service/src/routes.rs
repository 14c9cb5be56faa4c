//! One costly answer that is worth caching, and the cache's counters.

use std::fmt::Write;

use axum::body::Bytes;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use axum::routing::get;
use axum::{Json, Router};
use headroom::{EntryOptions, MemoryCache, Stats};
use serde::Serialize;
use tokio::task::{JoinError, spawn_blocking};

/// `Bytes` is counted by reference, so a hit copies nothing.
pub type Cache = MemoryCache<usize, Bytes>;

const LARGEST_BOUND: usize = 10_000_000;

pub fn router(cache: Cache) -> Router {
    Router::new()
        .route("/primes/{below}", get(primes))
        .route("/stats", get(stats))
        .with_state(cache)
}

/// However many requests miss on one bound at once, the primes are worked out once.
async fn primes(
    State(cache): State<Cache>,
    Path(below): Path<usize>,
) -> Result<impl IntoResponse, (StatusCode, String)> {
    if below > LARGEST_BOUND {
        return Err((StatusCode::BAD_REQUEST, format!("the bound is at most {LARGEST_BOUND}\n")));
    }
    let load = || async {
        let body = spawn_blocking(move || list_primes(below)).await?;
        let options = EntryOptions::new().cost(body.len() as f64);
        Ok::<_, JoinError>((body, options))
    };
    match cache.get_or_try_insert_with_options_async(below, load).await {
        Ok(body) => Ok(([(CONTENT_TYPE, "text/plain")], body)),
        Err(error) => Err((StatusCode::INTERNAL_SERVER_ERROR, format!("{error}\n"))),
    }
}

#[derive(Serialize)]
struct Report {
    entries: usize,
    bytes: f64,
    #[serde(flatten)]
    stats: Stats,
}

async fn stats(State(cache): State<Cache>) -> Json<Report> {
    Json(Report { entries: cache.len(), bytes: cache.total_cost(), stats: cache.stats() })
}

fn list_primes(below: usize) -> Bytes {
    let mut is_composite = vec![false; below];
    let mut list = String::new();
    for number in 2..below {
        if !is_composite[number] {
            writeln!(list, "{number}").expect("a String takes any text");
            for multiple in (number.saturating_mul(number)..below).step_by(number) {
                is_composite[multiple] = true;
            }
        }
    }
    // Spare capacity would be memory that the cost leaves out.
    list.shrink_to_fit();
    list.into()
}
