//! `harmesh formats`.

use anyhow::Result;
use harmesh::io::{Format, Kind, Registry};
use serde_json::{Value, json};

use crate::console::Console;
use crate::text::table;

pub(super) fn run(console: &Console) -> Result<()> {
    let registry = Registry::new();
    let names = |kinds: &[Kind]| kinds.iter().map(Kind::to_string).collect::<Vec<_>>();
    if console.wants_json() {
        let entry = |format: &dyn Format| {
            json!({"name": format.name(), "extensions": format.extensions(),
                "reads": names(format.reads()), "writes": names(format.writes())})
        };
        return console
            .print_json(&json!({"formats": registry.formats().map(entry).collect::<Value>()}));
    }
    let row = |format: &dyn Format| {
        let extensions = format!(".{}", format.extensions().join(" ."));
        let [reads, writes] =
            [format.reads(), format.writes()].map(|kinds| names(kinds).join(", "));
        vec![format.name().into(), extensions, reads, writes]
    };
    let head = ["FORMAT", "EXTENSIONS", "READS", "WRITES"].map(String::from).to_vec();
    console.print(&table(
        "",
        &[head].into_iter().chain(registry.formats().map(row)).collect::<Vec<_>>(),
    ))
}
