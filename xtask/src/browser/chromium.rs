//! Headless Chromium, driven by the DevTools protocol over a pipe.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use base64::Engine;
use serde_json::{Value, json};

/// Only a hung browser takes this long; it is no test of speed.
const PATIENCE: Duration = Duration::from_secs(600);

/// No sandbox, which root cannot have; WebGL in software; and no name resolves.
const FLAGS: [&str; 9] = [
    "--headless",
    "--no-sandbox",
    "--remote-debugging-pipe",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--hide-scrollbars",
    "--disable-background-networking",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
];

/// A browser with one tab.
pub(super) struct Chromium {
    process: Child,
    requests: ChildStdin,
    messages: Receiver<Value>,
    session: Option<Value>,
    sent: u64,
    loaded: bool,
    /// Errors in the console, and requests for anything but the page itself.
    pub(super) complaints: Vec<String>,
}

impl Chromium {
    pub(super) fn start(program: &str, profile: &Path) -> Result<Self> {
        // Chromium wants its pipe on descriptors 3 and 4, which only a shell hands over safely.
        let mut process = Command::new("sh")
            .args(["-c", r#"exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#, "sh", program])
            .args(FLAGS)
            .arg(format!("--user-data-dir={}", profile.display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let requests = process.stdin.take().context("no pipe")?;
        let replies = BufReader::new(process.stdout.take().context("no pipe")?);
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            let parsed =
                replies.split(0).map_while(|text| serde_json::from_slice(&text.ok()?).ok());
            parsed.map(|message| sender.send(message)).all(|sent| sent.is_ok())
        });
        let complaints = Vec::new();
        let mut browser =
            Self { process, requests, messages, session: None, sent: 0, loaded: false, complaints };
        let tab = (browser.call("Target.createTarget", json!({"url": "about:blank"})))
            .with_context(|| {
                format!("`{program}` did not start; on Debian, `apt-get install chromium`")
            })?;
        let attach = json!({"targetId": tab["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", attach)?["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}))?;
        }
        Ok(browser)
    }

    pub(super) fn call(&mut self, method: &str, params: Value) -> Result<Value> {
        self.sent += 1;
        let mut request = json!({"id": self.sent, "method": method, "params": params});
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        self.requests.write_all(format!("{request}\0").as_bytes())?;
        loop {
            let mut message = self.receive()?;
            if message["id"] == self.sent {
                ensure!(message["error"].is_null(), "{method}: {}", message["error"]);
                return Ok(message["result"].take());
            }
        }
    }

    pub(super) fn open(&mut self, page: &Path) -> Result<()> {
        self.loaded = false;
        self.call("Page.navigate", json!({"url": format!("file://{}", page.display())}))?;
        while !self.loaded {
            self.receive()?;
        }
        Ok(())
    }

    /// The value of a JavaScript expression, once it has settled.
    pub(super) fn evaluate(&mut self, expression: &str) -> Result<Value> {
        let params = json!({"expression": expression, "awaitPromise": true, "returnByValue": true});
        let mut reply = self.call("Runtime.evaluate", params)?;
        if let Some(exception) = reply.get("exceptionDetails") {
            bail!("`{expression}` threw {}", exception["exception"]["description"]);
        }
        Ok(reply["result"]["value"].take())
    }

    pub(super) fn screenshot(&mut self, path: &Path) -> Result<()> {
        let shot = self.call("Page.captureScreenshot", json!({}))?;
        let text = shot["data"].as_str().context("no screenshot")?;
        Ok(std::fs::write(path, base64::engine::general_purpose::STANDARD.decode(text)?)?)
    }

    fn receive(&mut self) -> Result<Value> {
        let message =
            self.messages.recv_timeout(PATIENCE).context("the browser does not answer")?;
        let params = &message["params"];
        let complaint = match message["method"].as_str().unwrap_or_default() {
            "Runtime.exceptionThrown"
            | "Runtime.consoleAPICalled"
            | "Page.javascriptDialogOpening" => true,
            // WebGL reports its errors as warnings.
            "Log.entryAdded" => {
                params["entry"]["level"] == "error"
                    || params["entry"]["text"].to_string().contains("INVALID")
            }
            "Network.requestWillBeSent" => params["type"] != "Document",
            "Page.loadEventFired" => {
                self.loaded = true;
                false
            }
            _ => false,
        };
        if complaint {
            self.complaints.push(params.to_string());
        }
        Ok(message)
    }
}

impl Drop for Chromium {
    fn drop(&mut self) {
        self.session = None;
        if self.call("Browser.close", json!({})).is_err() {
            self.process.kill().ok();
        }
        self.process.wait().ok();
    }
}
