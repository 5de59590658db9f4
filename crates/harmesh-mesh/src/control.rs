//! Progress and cancellation for long computations.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A flag that stops a computation from another thread. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// Asks every computation that holds this token to stop.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The computation was stopped through its [`CancelToken`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("cancelled")]
pub struct Cancelled;

/// How far a computation has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The stage that is running, such as `collapse` or `flow`.
    pub stage: &'static str,
    /// The share of that stage which is done, from 0 to 1.
    pub fraction: f64,
}

/// A caller's hold on a long computation. The default never cancels and reports nothing.
#[derive(Clone, Default)]
pub struct Control {
    token: CancelToken,
    listener: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Control {
    /// Stops the computation soon after `token` is cancelled.
    pub fn cancelled_by(self, token: CancelToken) -> Self {
        Self { token, ..self }
    }

    /// Calls `listener` as the computation advances.
    pub fn on_progress(self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// The same cancellation without the listener, for a computation nested in another's stage.
    pub fn silent(&self) -> Self {
        Self { token: self.token.clone(), listener: None }
    }

    /// Tells the listener how far `stage` has come, and fails if the caller has cancelled.
    pub fn report(&self, stage: &'static str, fraction: f64) -> Result<(), Cancelled> {
        if let Some(listener) = &self.listener {
            listener(Progress { stage, fraction: fraction.clamp(0.0, 1.0) });
        }
        self.check()
    }

    /// Fails if the caller has cancelled.
    pub fn check(&self) -> Result<(), Cancelled> {
        if self.token.is_cancelled() { Err(Cancelled) } else { Ok(()) }
    }
}

impl std::fmt::Debug for Control {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Control").field("token", &self.token).finish_non_exhaustive()
    }
}
