//! The manual tells the truth.

use crate::desk::{Desk, root};

const COMMANDS: [&str; 7] =
    ["remesh", "adapt", "convert", "compare", "info", "formats", "completions"];

fn page(name: &str) -> String {
    std::fs::read_to_string(root().join(name)).unwrap()
}

/// Runs, in order, each line of the page's `sh` blocks that calls harmesh, and counts them.
fn run_commands_of(name: &str) -> usize {
    let (desk, text) =
        (Desk::new(), page(name).replace("cargo run --release --", "harmesh").replace("\\\n", ""));
    let blocks = text.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
    let lines: Vec<_> =
        blocks.flat_map(str::lines).filter(|line| line.starts_with("harmesh ")).collect();
    for line in &lines {
        desk.run(line);
    }
    lines.len()
}

#[test]
fn the_readme_s_commands_run() {
    assert!(run_commands_of("README.md") >= 2);
}

#[test]
fn the_guide_s_commands_run() {
    assert!(run_commands_of("docs/guide.md") >= 12);
}

#[test]
fn the_commands_for_solids_run() {
    assert_eq!(run_commands_of("docs/solids.md"), 4);
}

#[test]
fn every_command_has_an_example_and_every_option_is_in_the_reference() {
    let (desk, reference) = (Desk::new(), page("docs/commands.md"));
    for command in COMMANDS {
        let help = desk.run(&format!("harmesh {command} --help")).stdout;
        let (options, examples) = help.split_once("\nExample").unwrap();
        assert!(examples.contains(&format!("harmesh {command}")));
        let words = options.split(|c: char| !c.is_alphanumeric() && c != '-');
        for option in words.filter(|word| word.starts_with("--")) {
            assert!(reference.contains(&format!("`{option}")), "docs/commands.md lacks {option}");
        }
    }
}
