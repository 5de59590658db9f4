//! `cargo xtask python`: the wheel is built, installed into a new environment and tested there.

use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell::{self, command, root};

pub(crate) fn run() -> Result<()> {
    let environment = Environment::new()?;
    println!("== ruff and mypy");
    // From the top, so that any Python in the repository is seen.
    shell::run(environment.module("ruff check --no-cache").arg(root()))?;
    shell::run(&mut environment.module("ruff format --check --no-cache"))
        .context("run `ruff format` in crates/harmesh-python")?;
    shell::run(environment.module("mypy --cache-dir").arg(environment.folder.join("mypy")))?;

    println!("== wheel");
    // With the tests' profile and features, only the bindings are left to compile.
    let wheels = environment.folder.join("wheels");
    let build = "maturin build --quiet --locked --profile dev --features extension,shared-build";
    shell::run(environment.module(build).arg("--out").arg(&wheels))?;
    let install = "pip install --quiet --no-index harmesh --find-links";
    shell::run(environment.module(install).arg(&wheels))?;

    println!("== pytest");
    shell::run(&mut environment.module("pytest --quiet -p no:cacheprovider"))?;

    println!("== lints");
    let clippy =
        "clippy --quiet --locked --package harmesh-python --features extension,shared-build";
    let mut clippy = shell::cargo(&format!("{clippy} -- --deny warnings"));
    shell::run(clippy.env("PYO3_PYTHON", environment.programs().join("python")))
}

/// A virtual environment with the package's `dev` dependencies.
struct Environment {
    folder: PathBuf,
}

impl Environment {
    fn new() -> Result<Self> {
        println!("== a new environment");
        let environment = Self { folder: root().join("target/python") };
        let python = std::env::var_os("PYTHON").unwrap_or("python3".into());
        shell::run(Command::new(python).args(["-m", "venv", "--clear"]).arg(&environment.folder))
            .context("this needs Python 3.10 or later, as `python3` or named by $PYTHON")?;
        // That is the first pip to know dependency groups.
        shell::run(&mut environment.module("pip install --quiet pip>=25.1"))?;
        shell::run(&mut environment.module("pip install --quiet --no-compile --group dev"))?;
        Ok(environment)
    }

    fn programs(&self) -> PathBuf {
        self.folder.join(if cfg!(windows) { "Scripts" } else { "bin" })
    }

    /// `python -m` with these `words`, in the package's folder.
    fn module(&self, words: &str) -> Command {
        let mut python = command(self.programs().join("python"), &format!("-B -m {words}"));
        python.current_dir(root().join("crates/harmesh-python")).env("VIRTUAL_ENV", &self.folder);
        python.env("PIP_DISABLE_PIP_VERSION_CHECK", "1");
        python
    }
}
