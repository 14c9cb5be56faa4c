//! Races between loads, callbacks and other calls, explored with shuttle.
