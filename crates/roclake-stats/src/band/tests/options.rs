//! What is refused, and what is reckoned beforehand.

use super::*;

#[test]
fn options_that_clash_are_refused_by_name() {
    use BandMethod::*;
    type Change = fn(&mut BandOptions, &mut Settings);
    let (higher, outside) = (Direction::Higher, Direction::Outside);
    let clashes: [(BandMethod, Direction, bool, Change, &str); 15] = [
        (
            Melded,
            higher,
            false,
            |o, _| o.scale = Some(1.0),
            "`scale` cannot",
        ),
        (
            Hhz,
            higher,
            false,
            |o, _| o.alpha1 = Some(0.01),
            "`alpha1` cannot",
        ),
        (
            Psn,
            higher,
            false,
            |o, _| o.range = Some([0.1, 0.5]),
            "`range` cannot",
        ),
        (
            Psn,
            higher,
            false,
            |_, s| s.stratified = false,
            "`stratified: false`",
        ),
        (
            Psn,
            higher,
            false,
            |o, _| o.scale = Some(-1.0),
            "`scale: -1`",
        ),
        (
            Psn,
            higher,
            false,
            |o, _| o.alpha1 = Some(0.051),
            "`alpha1: 0.051`",
        ),
        (Psn, higher, false, |o, _| o.points = 1, "`points: 1`"),
        (
            Jms,
            higher,
            false,
            |o, _| o.range = Some([0.0, 0.5]),
            "`range: [0, 0.5]`",
        ),
        (
            Jms,
            higher,
            false,
            |o, _| o.range = Some([0.15, 0.25]),
            "two points",
        ),
        (Jms, higher, false, |o, _| o.points = 2, "two points"),
        (Melded, outside, false, |_, _| {}, "`direction: outside`"),
        (Psn, outside, true, |_, _| {}, "censored"),
        (
            Dek,
            higher,
            true,
            |_, _| {},
            "`method: dek` cannot be used with a censored",
        ),
        (
            Melded,
            higher,
            true,
            |_, s| s.censoring = Censoring::Cox,
            "`censoring: cox`",
        ),
        (
            Melded,
            higher,
            false,
            |_, s| s.replicates = 1,
            "`replicates: 1`",
        ),
    ];
    for (method, direction, censored, change, words) in clashes {
        let (mut options, mut settings) = (options(method, 10), Settings::default());
        change(&mut options, &mut settings);
        let refusal = options.check(&settings, direction, censored).unwrap_err();
        assert!(refusal.to_string().contains(words), "{refusal}");
    }
    let mut settings = Settings {
        censoring: Censoring::Cox,
        ..Settings::default()
    };
    assert_eq!(
        options(Pointwise, 10).check(&settings, higher, true),
        Ok(())
    );
    settings.censoring = Censoring::Ignore;
    assert_eq!(
        BandOptions::default().check(&settings, outside, true),
        Ok(())
    );
}

#[test]
fn the_memory_estimate_counts_every_point_of_every_replicate() {
    for method in [
        BandMethod::Psn,
        BandMethod::Pointwise,
        BandMethod::HhfBootstrap,
    ] {
        let bytes = options(method, 50_000).working_bytes(&settings(20_000), 100);
        assert!(bytes > 8 * 50_000 * 20_000);
    }
    let usual = BandOptions::default().working_bytes(&Settings::default(), 50_000);
    assert!(usual < 32 << 20, "{usual}");
}
