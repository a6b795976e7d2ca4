//! The server as a whole: the admin API's routes, its upkeep, and a large number of accounts.

mod large;
mod routes;
mod upkeep;
