//! An in-memory cache that gives memory back before the system takes it.
