use super::assert_one;
use crate::{Config, Limits, parse_size};

fn parse(text: &str) -> Result<Config, crate::Problems> {
    Config::parse(text, "site.yaml")
}

#[test]
fn keys_change_the_defaults() {
    assert_eq!(parse("# nothing yet\n"), Ok(Config::default()));
    assert_eq!(parse("storage:\n  # s3:\n"), Ok(Config::default()));
    let config = parse(
        "threads: 3\nmemory: 512MB\nlimits: {cells: 1e9, pipeline_size: 2MiB}\n\
         storage: {azure: {account: lab, allow_http: true}, gcs: {endpoint: 'http://h:1'}}",
    )
    .unwrap();
    assert_eq!(
        (config.threads, config.memory),
        (Some(3), Some(512_000_000))
    );
    let limits = Limits {
        cells: 1_000_000_000,
        pipeline_size: 2 << 20,
        ..Limits::default()
    };
    assert_eq!(config.limits, limits);
    assert_eq!(config.storage.azure.account.as_deref(), Some("lab"));
    assert_eq!(config.storage.gcs.endpoint.as_deref(), Some("http://h:1"));
}

#[test]
fn faults_are_named() {
    assert_one(
        parse("thread: 2"),
        "site.yaml:1:1: unknown key `thread` in the config; did you",
    );
    assert_one(parse("threads: 0"), "1 or more");
    assert_one(parse("memory: 16"), "such as 2GiB");
    assert_one(
        parse("storage: {s3: {endpoint: 'localhost:9000'}}"),
        "is not a URL",
    );
    for text in ["", "lots", "0GB", "-1GB", "1,5GB", "NaN"] {
        assert!(parse_size(text).is_err(), "{text}");
    }
}

#[test]
fn a_cluster_is_a_host_and_a_port() {
    for (written, address) in [
        ("df://a-1.b:7/", "a-1.b:7"),
        ("'df://[::1]:80'", "[::1]:80"),
    ] {
        let config = parse(&format!("cluster: {written}")).unwrap();
        assert_eq!(config.cluster.unwrap().host_and_port(), address);
    }
    for written in [
        "h:1",
        "http://h:1",
        "df://h",
        "df://:1",
        "df://h:0",
        "df://h:65536",
        "df://h/x:1",
        "df://me:hunter2@h:1",
    ] {
        let config = parse(&format!("cluster: {written}"));
        assert!(!format!("{config:?}").contains("hunter2"));
        assert_one(config, "write df://HOST:PORT");
    }
}

#[test]
fn secrets_are_refused_and_never_printed() {
    for text in [
        "storage: {s3: {secret_access_key: hunter2}}",
        "storage: {s3: {AWS_SECRET_ACCESS_KEY=hunter2}}",
        "storage: {azure: {account_key:hunter2}}",
        "storage: {s3: {endpoint: 'https://me:hunter2@host'}}",
        "password: hunter2",
    ] {
        assert!(!format!("{:?}", parse(text)).contains("hunter2"), "{text}");
        assert_one(parse(text), "environment variables");
    }
}
