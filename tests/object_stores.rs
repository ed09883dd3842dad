//! Reading from and writing to S3, and what is said when that fails.

use std::net::{Ipv4Addr, TcpListener};

use roclake_s3_server::{Fault, SECRET_KEY};

use crate::support::{Backend, Done, Sandbox, data, files_below};

const GRID: &str = "markers: [{match: 'm*'}]\noutcomes: [y00]\nanalyses: [{kind: auc}]";

fn small() -> Sandbox {
    let sandbox = Sandbox::on(Backend::S3);
    sandbox.parquet("t.parquet", &data::cohort(100, 2, 1));
    sandbox.pipeline(&format!("tables: {{t: LAKE/t.parquet}}\n{GRID}"));
    sandbox
}

fn run_with(sandbox: &Sandbox, variables: &[(&str, &str)], args: &[&str]) -> Done {
    let mut command = sandbox.roclake_command(&[&["run", "pipeline.yaml"], args].concat());
    sandbox.done(command.envs(variables.iter().copied()).output().unwrap())
}

#[test]
fn more_than_a_page_of_objects_gives_the_same_values_as_a_disk() {
    let whole = data::cohort(1100, 2, 1);
    let [disk, s3] = [Backend::Disk, Backend::S3].map(|backend| {
        let sandbox = Sandbox::on(backend);
        for row in 0..whole.num_rows() {
            sandbox.parquet(
                &format!("t/site=St%20Mary {}/{row}.parquet", row % 2),
                &whole.slice(row, 1),
            );
        }
        sandbox.pipeline(&format!(
            "tables: {{t: LAKE/t/}}\ncohorts: [all, {{by: site}}]\n{GRID}"
        ));
        sandbox.run(&[]);
        assert_eq!(sandbox.manifest()["subjects"]["total"], 1100);
        sandbox.rows("auc")
    });
    assert!(
        disk.iter()
            .any(|row| row.text("cohort") == "site=St Mary 1")
    );
    assert_eq!(disk, s3);
}

#[test]
fn ten_of_a_thousand_columns_download_under_a_tenth_of_the_bytes() {
    let sandbox = Sandbox::on(Backend::S3);
    sandbox.parquet("t.parquet", &data::cohort(3000, 1000, 1));
    sandbox.pipeline("tables: {t: LAKE/t.parquet}\nmarkers: [{match: 'm?07'}]\noutcomes: [y00]\nanalyses: [{kind: auc}]");
    assert_eq!(sandbox.run(&[])["cells"]["total"], 10);
    let downloaded: usize = sandbox
        .server()
        .take_requests()
        .iter()
        .map(|request| request.sent)
        .sum();
    let size = sandbox.path("lake/t.parquet").metadata().unwrap().len() as usize;
    assert!(downloaded < size / 10, "{downloaded} of {size} bytes");
}

#[test]
fn csv_and_globs_are_read_from_s3() {
    let sandbox = Sandbox::on(Backend::S3);
    sandbox.write("lake/t/a.csv", "m,y00\n2,1\n4,1\n");
    sandbox.write("lake/t/b.csv", "y00;m\n0;1\n0;2\n");
    sandbox.write("lake/t/old/c.csv", "m,y00\n9,0\n");
    sandbox.pipeline(&format!("tables: {{t: LAKE/t/*.csv}}\n{GRID}"));
    sandbox.run(&[]);
    assert_eq!(sandbox.show("auc", &["auc"]), ["0.875"]);
}

#[test]
fn sql_reads_a_table_on_s3() {
    let sandbox = Sandbox::on(Backend::S3);
    sandbox.parquet("t.parquet", &data::cohort(3000, 2, 1));
    let tables = "{t: LAKE/t.parquet, some: {sql: SELECT * FROM t WHERE id <= 70}}";
    sandbox.pipeline(&format!(
        "tables: {tables}\nsubjects: {{from: some}}\n{GRID}"
    ));
    sandbox.run(&["--threads", "1"]);
    assert_eq!(sandbox.manifest()["subjects"]["total"], 70);
}

#[test]
fn each_kind_of_failure_has_its_own_message() {
    let sandbox = small();
    run_with(&sandbox, &[], &["--output", "s3://absent/out"])
        .says(2, &["bucket s3://absent does not exist"]);
    let denied = run_with(
        &sandbox,
        &[("AWS_SECRET_ACCESS_KEY", "a-wrong-secret")],
        &[],
    )
    .says(2, &["access denied", "AWS_ACCESS_KEY_ID"]);
    assert!(!denied.stderr.contains("a-wrong-secret"));

    let closed = format!(
        "http://{}",
        TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
            .unwrap()
            .local_addr()
            .unwrap()
    );
    for (variable, output) in [
        ("AWS_ENDPOINT_URL", "s3://lake/out"),
        ("GOOGLE_BASE_URL", "gs://lake/out"),
        ("AZURE_STORAGE_ENDPOINT", "az://lake/out"),
    ] {
        run_with(&sandbox, &[(variable, &closed)], &["--output", output])
            .says(1, &["cannot reach the endpoint", &closed]);
    }
    run_with(&sandbox, &[], &["--output", "ftp://lake/out"]).says(2, &["not supported"]);
    sandbox.pipeline(&format!("tables: {{t: 's3://absent/t.parquet'}}\n{GRID}"));
    run_with(&sandbox, &[], &[]).says(2, &["pipeline.yaml:2", "bucket s3://absent does not exist"]);
}

#[test]
fn an_output_that_cannot_be_written_stops_the_run_before_any_computing() {
    let sandbox = small();
    sandbox
        .server()
        .sabotage(|request| (request.method == "PUT").then_some(Fault::Status(403)));
    let done = sandbox
        .try_run(&[])
        .says(2, &["cannot write s3://lake/out", "access denied"]);
    assert!(!done.stderr.contains("computing"), "{}", done.stderr);
}

#[test]
fn a_named_profile_is_said_not_to_be_read() {
    run_with(&small(), &[("AWS_PROFILE", "research")], &[]).says(0, &["AWS_PROFILE", "not read"]);
}

#[test]
fn the_config_names_the_endpoint_and_no_secret_is_stored() {
    let sandbox = small();
    sandbox.write(
        "site.yaml",
        format!(
            "threads: 1\nstorage: {{s3: {{endpoint: '{}'}}}}\n",
            sandbox.server().endpoint()
        ),
    );
    let elsewhere = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let elsewhere = format!("http://{}", elsewhere.local_addr().unwrap());
    run_with(
        &sandbox,
        &[("AWS_ENDPOINT_URL", &elsewhere)],
        &["--config", "site.yaml"],
    )
    .succeeded();
    for file in files_below(&sandbox.path("lake/out")) {
        assert!(
            !String::from_utf8_lossy(&std::fs::read(&file).unwrap()).contains(SECRET_KEY),
            "{file:?}"
        );
    }
}
