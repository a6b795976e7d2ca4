//! What holds for every command, shown with a few.

mod access;
mod approval;
mod as_meant;
mod audiences;
mod confirming;
mod encryption;
mod guards;
mod messages;
mod subjects;
mod timers;
mod undo;
