//! Takedowns, selections and bulk runs.

mod bulk;
mod selecting;
mod takedown;
