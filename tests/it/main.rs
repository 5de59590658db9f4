//! The binary and the facade, driven as a user would. Commands run in a POSIX shell.
#![cfg(unix)]

mod appearance;
mod bad_input;
mod baking;
mod commands;
mod desk;
mod dirty;
mod figures;
mod folders;
mod formats;
mod goals;
mod handover;
mod keeping;
mod library;
mod manual;
mod model;
mod nothing_lost;
mod promises;
mod shell_use;
mod solids;
mod sources;
mod steering;
mod terrains;
mod volumes;
