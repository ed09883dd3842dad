use super::*;

fn refusal(change: impl FnOnce(&mut CompareOptions, &mut Settings), censored: bool) -> String {
    let (mut options, mut settings) = Default::default();
    change(&mut options, &mut settings);
    let checked = options.check(&settings, Direction::Higher, censored);
    checked
        .err()
        .map_or("accepted".into(), |why| why.to_string())
}

#[test]
fn clashing_options_are_refused_by_name() {
    use CompareTest::*;
    type Change = fn(&mut CompareOptions);
    let l1 = || Some(Distance(crate::Distance::L1));
    let range: Change = |o| o.partial = Partial::new(Axis::Specificity, [0.9, 1.0]).ok();
    let point: Change = |o| o.at = Some(CutRule::Sensitivity(0.9));
    let jointly: Change = |o| o.jointly = true;
    let greater: Change = |o| o.alternative = Some(Alternative::Greater);
    let permute: Change = |o| o.resample = Some(Resample::Permutation);
    let scale: Change = |o| o.scale = Some(2.0);
    let cases: [(_, &[Change], &[&str]); 18] = [
        (None, &[range], &["accepted"]),
        (Some(Venkatraman), &[permute, jointly], &["accepted"]),
        (l1(), &[scale, jointly], &["accepted"]),
        (Some(Delong), &[range], &["`partial`", "delong"]),
        (None, &[permute], &["`resample: permutation`", "delong"]),
        (None, &[range, jointly], &["`jointly`", "bootstrap"]),
        (None, &[range, point], &["`at`", "`partial`"]),
        (None, &[jointly, greater], &["jointly", "greater"]),
        (None, &[|o| o.at = Some(CutRule::Youden)], &["youden"]),
        (
            None,
            &[|o| o.at = Some(CutRule::Specificity(90.0))],
            &["90"],
        ),
        (Some(Bootstrap), &[permute], &["resample", "bootstrap"]),
        (
            Some(Venkatraman),
            &[greater, scale],
            &["alternative", "scale"],
        ),
        (Some(Transformation), &[jointly], &["jointly"]),
        (
            Some(Transformation),
            &[|o| o.points = Some(9)],
            &["10 to 1000"],
        ),
        (l1(), &[|o| o.points = Some(0)], &["points: 0"]),
        (l1(), &[|o| o.scale = Some(0.0)], &["scale: 0"]),
        (l1(), &[scale, permute], &["scale", "permutation", "l1"]),
        (l1(), &[scale, |o| o.across = Across::Cohorts], &["scale"]),
    ];
    for (test, changes, words) in cases {
        let change = |options: &mut CompareOptions, _: &mut Settings| {
            options.test = test;
            changes.iter().for_each(|change| change(options));
        };
        let message = refusal(change, false);
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
    let two_sided = CompareOptions::default().check(&Settings::default(), Direction::Inside, false);
    assert!(two_sided.unwrap_err().to_string().contains("inside"));
}

#[test]
fn a_censored_outcome_takes_only_what_can_be_weighted() {
    use CompareTest::*;
    for (test, censoring, jointly, word) in [
        (None, Censoring::Ipcw, true, "accepted"),
        (None, Censoring::Cox, false, "accepted"),
        (Some(Venkatraman), Censoring::Ignore, true, "accepted"),
        (Some(Venkatraman), Censoring::Ipcw, false, "venkatraman"),
        (Some(Delong), Censoring::Cox, false, "delong"),
        (None, Censoring::KaplanMeier, true, "jointly"),
    ] {
        let change = |options: &mut CompareOptions, settings: &mut Settings| {
            (options.test, options.jointly, settings.censoring) = (test, jointly, censoring);
        };
        let message = refusal(change, true);
        assert!(message.contains(word), "{message}");
    }
}

#[test]
fn cells_that_do_not_belong_together_are_not_estimable() {
    let (settings, options) = Default::default();
    let study = binormal(1, [5, 5], 1.0, 0.1);
    let pbc = [1000.0, 2000.0].map(|horizon| Study::pbc("bili", horizon));
    for studies in [&[][..], &[study.clone(), study.select(0..9)], &pbc] {
        let found = run(studies, &settings, &options);
        assert_eq!(found.status, Status::NotEstimable, "{found:?}");
    }
}
