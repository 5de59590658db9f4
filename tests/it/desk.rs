//! A scratch folder with a copy of data/, and `harmesh` on the path.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use harmesh::Mesh;
use harmesh::io::{ReadOptions, Registry, Scene, WriteOptions};
use serde_json::Value;

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Cargo gives a test only its own package's binaries, so this asks it for a fresh one. With
/// these options, `cargo test --workspace` has left nothing to build. `HARMESH_BINARY` names
/// another to test, such as an installed one.
static BINARY: LazyLock<PathBuf> = LazyLock::new(|| {
    if let Some(given) = std::env::var_os("HARMESH_BINARY") {
        return given.into();
    }
    let mut build = Command::new(env!("CARGO"));
    build.args(["build", "--quiet", "--workspace", "--bin", "harmesh", "--test", "as_a_user"]);
    build.args(["--message-format", "json"]).args((!cfg!(debug_assertions)).then_some("--release"));
    for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("CARGO_PKG_")) {
        build.env_remove(name);
    }
    let done = build.env_remove("CARGO_MANIFEST_DIR").current_dir(root()).output().unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
    let messages = serde_json::Deserializer::from_slice(&done.stdout).into_iter::<Value>();
    let mut built = messages.flatten().filter(|message| message["target"]["name"] == "harmesh");
    built.find_map(|message| message["executable"].as_str().map(PathBuf::from)).unwrap()
});

pub(crate) struct Desk(tempfile::TempDir);

/// What a command line left behind.
#[derive(Debug)]
pub(crate) struct Done {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl From<Output> for Done {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Desk {
    pub(crate) fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        std::fs::create_dir(desk.path("data")).unwrap();
        for entry in std::fs::read_dir(root().join("data")).unwrap().flatten() {
            std::fs::copy(entry.path(), desk.path("data").join(entry.file_name())).unwrap();
        }
        desk
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn shell(&self, line: &str) -> Command {
        let path =
            format!("{}:{}", BINARY.parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell
            .args(["-c", line])
            .env("PATH", path)
            .env_remove("CLICOLOR_FORCE")
            .current_dir(&self.0);
        shell
    }

    pub(crate) fn try_run(&self, line: &str) -> Done {
        self.shell(line).output().unwrap().into()
    }

    /// Runs a line that must succeed.
    #[track_caller]
    pub(crate) fn run(&self, line: &str) -> Done {
        let done = self.try_run(line);
        assert_eq!(done.status, Some(0), "{line}\n{}", done.stderr);
        done
    }

    /// Runs a line with `--json`, and parses all that it printed.
    #[track_caller]
    pub(crate) fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json")).stdout).unwrap()
    }

    /// Runs a line that must fail with `status`, begin by saying all of `words`, and make no file.
    #[track_caller]
    pub(crate) fn refuses(&self, line: &str, status: i32, words: &[&str]) {
        let (before, done) = (self.listing(), self.try_run(line));
        assert_eq!(
            (done.status, done.stdout.as_str()),
            (Some(status), ""),
            "{line}\n{}",
            done.stderr
        );
        let first = done.stderr.lines().next().unwrap_or_default();
        assert!(words.iter().all(|word| first.contains(word)), "{line}\n{}", done.stderr);
        assert!(status == 2 || done.stderr.lines().count() == 1, "{line}\n{}", done.stderr);
        assert_eq!(self.listing(), before, "{line}");
    }

    pub(crate) fn listing(&self) -> Vec<PathBuf> {
        let mut names: Vec<_> =
            std::fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().path()).collect();
        names.sort();
        names
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn save(&self, name: &str, mesh: Mesh) {
        Registry::new().write(self.path(name), &mesh.into(), &WriteOptions::default()).unwrap();
    }

    pub(crate) fn scene(&self, name: &str) -> Scene {
        let loaded = Registry::new().read(self.path(name), &ReadOptions::default()).unwrap();
        loaded.content.into_scene().unwrap()
    }

    pub(crate) fn mesh(&self, name: &str) -> Mesh {
        self.scene(name).into_flattened().unwrap()
    }
}

/// A number in a JSON object.
#[track_caller]
pub(crate) fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found / expected - 1.0).abs() <= share, "{found} is not within {share} of {expected}");
}
