//! Takedowns, selections and bulk runs.

mod bulk;
mod kinds;
mod selecting;
mod takedown;
mod traces;
