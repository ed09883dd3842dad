//! A folder to run `roclake` in, and ways to look at what it did.

mod cluster;
pub mod data;
mod results;

use std::fs;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::LazyLock;

use arrow::array::RecordBatch;
use parquet::arrow::ArrowWriter;
use roclake_s3_server::{ACCESS_KEY, S3Server, SECRET_KEY};
use serde_json::Value;

pub use cluster::Daemon;
pub use results::{Row, files_below};

/// Where the lake and the output are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Backend {
    Disk,
    S3,
}

/// Makes a test of `function(Backend)` for each back end.
macro_rules! on_each_backend {
    ($($function:ident),+ $(,)?) => {$(
        mod $function {
            #[test]
            fn on_disk() {
                super::$function($crate::support::Backend::Disk);
            }

            #[test]
            fn on_s3() {
                super::$function($crate::support::Backend::S3);
            }
        }
    )+};
}
pub(crate) use on_each_backend;

/// Every store gets keys and an endpoint, so that no client goes looking for a cloud's metadata
/// service. Where a test has no server, the endpoint is this socket of our own.
static NO_SERVER: LazyLock<TcpListener> =
    LazyLock::new(|| TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap());

/// The repository's root.
pub fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .canonicalize()
        .unwrap()
}

/// A working folder with `pipeline.yaml` in it. Data go in `lake/`, which on S3 is the bucket, and
/// results in `lake/out/`.
pub struct Sandbox {
    server: Option<S3Server>,
    folder: tempfile::TempDir,
}

/// A finished command.
pub struct Done {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
    folder: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self::on(Backend::Disk)
    }

    pub fn on(backend: Backend) -> Self {
        let folder = tempfile::Builder::new()
            .prefix("roclake-test-")
            .tempdir()
            .unwrap();
        fs::create_dir(folder.path().join("lake")).unwrap();
        Self {
            server: (backend == Backend::S3).then(|| S3Server::start(folder.path())),
            folder,
        }
    }

    pub fn server(&self) -> &S3Server {
        self.server.as_ref().expect("this sandbox is on S3")
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// How a pipeline or a command names a place in the lake.
    pub fn location(&self, name: &str) -> String {
        if self.server.is_some() {
            format!("s3://lake/{name}")
        } else {
            format!("lake/{name}")
        }
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// Writes `lake/NAME`.
    pub fn parquet(&self, name: &str, batch: &RecordBatch) {
        let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
        writer.write(batch).unwrap();
        self.write(&format!("lake/{name}"), writer.into_inner().unwrap());
    }

    /// Copies one of the public data sets into the lake.
    pub fn example_data(&self, name: &str) {
        self.write(
            &format!("lake/{name}"),
            fs::read(repository().join("pipelines/data").join(name)).unwrap(),
        );
    }

    /// Writes the pipeline, adding its `version` and `output`. `LAKE/` stands for the lake.
    pub fn pipeline(&self, body: &str) {
        let lines = body.lines().skip_while(|line| line.is_empty());
        let indent = lines
            .clone()
            .next()
            .map_or(0, |line| line.len() - line.trim_start().len());
        let body: String = lines
            .map(|line| format!("{}\n", line.get(indent..).unwrap_or("")))
            .collect();
        let text = format!("version: 1\n{}\noutput: LAKE/out\n", body.trim_end());
        self.write("pipeline.yaml", text.replace("LAKE/", &self.location("")));
    }

    /// `program`, set up to run here.
    pub fn command(&self, program: &str) -> Command {
        let nowhere = format!("http://{}", NO_SERVER.local_addr().unwrap());
        let mut command = Command::new(program);
        command
            .current_dir(self.folder.path())
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
            .env_clear()
            .envs(std::env::vars_os().filter(|(name, _)| name == "PATH" || name == "TMPDIR"));
        command.envs([
            ("AWS_ACCESS_KEY_ID", ACCESS_KEY),
            ("AWS_SECRET_ACCESS_KEY", SECRET_KEY),
            (
                "AWS_ENDPOINT_URL",
                self.server
                    .as_ref()
                    .map_or(&nowhere, |server| server.endpoint()),
            ),
            (
                "GOOGLE_SERVICE_ACCOUNT_KEY",
                r#"{"disable_oauth":true,"client_email":"","private_key":"","private_key_id":""}"#,
            ),
            ("GOOGLE_BASE_URL", &nowhere),
            ("AZURE_STORAGE_ACCOUNT_NAME", "test"),
            ("AZURE_STORAGE_ACCOUNT_KEY", "dGVzdA=="),
            ("AZURE_STORAGE_ENDPOINT", &nowhere),
        ]);
        command
    }

    pub fn roclake_command(&self, args: &[&str]) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_roclake"));
        command.args(args);
        command
    }

    pub fn done(&self, output: Output) -> Done {
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        let folder = self
            .folder
            .path()
            .canonicalize()
            .unwrap()
            .display()
            .to_string();
        let done = Done {
            status: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
            folder,
        };
        assert!(
            !done.stderr.contains("panicked") && !done.stderr.contains(SECRET_KEY),
            "{}",
            done.stderr
        );
        done
    }

    pub fn roclake(&self, args: &[&str]) -> Done {
        self.done(self.roclake_command(args).output().unwrap())
    }

    /// `roclake run pipeline.yaml` with further arguments.
    pub fn try_run(&self, args: &[&str]) -> Done {
        self.roclake(&[&["run", "pipeline.yaml"], args].concat())
    }

    /// Runs the pipeline, which must succeed, and gives what `--json` prints.
    pub fn run(&self, args: &[&str]) -> Value {
        self.try_run(&[args, &["--json"]].concat()).json()
    }
}

impl Done {
    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, 0, "{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.succeeded().stdout).unwrap()
    }

    /// Checks the exit status, and that stderr has each of `words`.
    #[track_caller]
    pub fn says(self, status: i32, words: &[&str]) -> Self {
        assert_eq!(self.status, status, "{}", self.stderr);
        words.iter().for_each(|word| {
            assert!(
                self.stderr.contains(word),
                "no {word:?} in: {}",
                self.stderr
            )
        });
        self
    }

    /// Compares all that it did with the snapshot `name`, less paths, times and run ids.
    #[track_caller]
    pub fn matches_snapshot(&self, name: &str) {
        let all = format!(
            "exit status {}\n--- stdout\n{}--- stderr\n{}",
            self.status, self.stdout, self.stderr
        );
        let filters = vec![
            (r"(?m)^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ ", ""),
            (r"\d{8}T\d{6}\.\d{6}Z-[0-9a-f]{6}", "[RUN]"),
            (r"in \d+\.\d s", "in [TIME]"),
            (r"(?m)^.* cells, \d+/s, about .* left\n", ""),
        ];
        let folder = repository().join("tests/snapshots");
        insta::with_settings!({ filters => filters, snapshot_path => folder, prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(name, all.replace(&self.folder, "[HERE]"));
        });
    }
}
