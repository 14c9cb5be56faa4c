//! What a call can be refused for, and how a callback fails.

use headroom::{BuildError, LimitError, PutError};
use headroom_ledger::LedgerError;

/// A call was refused, and nothing has changed. The message names the argument and its value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error, uniffi::Error)]
#[uniffi(flat_error)]
pub enum ByteCacheError {
    /// The builder's options do not make a cache.
    #[error("{0}")]
    InvalidOptions(String),
    /// A limit, or the target of a trim, is out of range.
    #[error("{0}")]
    InvalidLimit(String),
    /// A cost is negative, NaN or infinite, or the cache has no `maxCost`.
    #[error("{0}")]
    InvalidCost(String),
}

// The ledger's error has the message in the hosts' spelling.

impl From<BuildError> for ByteCacheError {
    fn from(error: BuildError) -> Self {
        Self::InvalidOptions(LedgerError::from(error).to_string())
    }
}

impl From<LimitError> for ByteCacheError {
    fn from(error: LimitError) -> Self {
        Self::InvalidLimit(LedgerError::from(error).to_string())
    }
}

impl From<PutError> for ByteCacheError {
    fn from(error: PutError) -> Self {
        Self::InvalidCost(LedgerError::from(error).to_string())
    }
}

/// A listener or a cost factor failed. Anything else that it throws is taken the same way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error, uniffi::Error)]
pub enum CallbackError {
    /// The cache counts the failure, and carries on.
    #[error("a callback failed")]
    Failed,
}

impl From<uniffi::UnexpectedUniFFICallbackError> for CallbackError {
    fn from(_: uniffi::UnexpectedUniFFICallbackError) -> Self {
        Self::Failed
    }
}

/// Refuses a number below `least`. One too large for `T` is beyond any real limit, so it is `most`.
pub(super) fn at_least<T: TryFrom<i64>>(
    name: &str,
    number: i64,
    least: i64,
    most: T,
) -> Result<T, String> {
    if number < least {
        return Err(format!("{name} must be at least {least}, but is {number}"));
    }
    Ok(number.try_into().unwrap_or(most))
}
