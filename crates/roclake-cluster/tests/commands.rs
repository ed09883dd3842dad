//! What the program refuses by itself. Whole runs are in the end-to-end tests, which find the
//! program because this file makes Cargo build it.

use std::net::{Ipv4Addr, TcpListener};
use std::process::Command;

#[track_caller]
fn refuses(args: &[&str], status: i32, words: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_roclake-cluster"));
    let output = command.env_clear().args(args).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{said}");
    assert!(said.contains(words), "{said}");
    said
}

#[test]
fn wrong_addresses_are_named_without_their_secrets() {
    refuses(&["executor"], 2, "say where the scheduler is");
    let with_password = ["executor", "--scheduler", "df://me:hunter2@127.0.0.1:1"];
    assert!(!refuses(&with_password, 2, "write df://HOST:PORT").contains("hunter2"));
    refuses(
        &["scheduler", "--bind", "127.0.0.1"],
        2,
        "cannot listen on `127.0.0.1`",
    );
}

#[test]
fn a_port_that_is_taken_or_silent_is_a_passing_failure() {
    let silent = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = silent.local_addr().unwrap().to_string();
    refuses(&["scheduler", "--bind", &address], 1, "a free port");
    let url = format!("df://{address}");
    let executor = ["executor", "--scheduler", &url, "--wait", "0"];
    refuses(
        &executor,
        1,
        &format!("cannot reach the scheduler at {url}"),
    );
}
