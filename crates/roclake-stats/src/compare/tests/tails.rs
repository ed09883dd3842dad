use crate::ConfidenceLevel;
use crate::compare::tails::*;
use crate::testing::assert_close;

#[test]
fn student_tails_and_quantiles_match_r() {
    // pt(x, df, lower.tail = FALSE, log.p = TRUE) in R 4.
    for (x, df, expected) in [
        (0.0, 5.0, -std::f64::consts::LN_2),
        (0.3, 3.0, -0.9367954081982),
        (-1.2, 86.8, -0.1240928689403),
        (2.5, 7.5, -3.941960228716),
        (1.7, 999.0, -3.107309872844),
        (1.8, 1001.0, -3.32199387835),
        (1.75, 2e+07, -3.217397804403),
        (60.0, 40.0, -92.98155720699),
        (55.0, 3e+05, -1509.846941494),
    ] {
        assert_close(ln_t(x, df) / expected, 1.0, 1e-9);
    }
    // qt((1 - level) / 2, df, lower.tail = FALSE).
    for (level, df, expected) in [
        (0.95, 3.0, 3.182446305284),
        (0.95, 106.5, 1.982489808251),
        (0.1, 20.0, 0.1272669566846),
        (0.999999, 3.0, 130.1545895571),
        (0.9, 5e+06, 1.644853931705),
    ] {
        let found = t_critical_value(ConfidenceLevel::new(level).unwrap(), df);
        assert_close(found / expected, 1.0, 1e-9);
    }
}

#[test]
fn chi_square_tails_match_r() {
    // pchisq(x, df, lower.tail = FALSE, log.p = TRUE).
    for (x, df, expected) in [
        (0.2, 1, -0.423546323476),
        (3.0, 2, -1.5),
        (16.0, 3, -6.782017927577),
        (5000.0, 4, -2492.175554069),
        (5000.0, 7, -2481.639858475),
        (950.0, 999, -0.1458721621762),
    ] {
        assert_close(ln_chi_square(x, df) / expected, 1.0, 1e-10);
    }
}

#[test]
fn the_saddlepoint_is_near_the_chi_square_when_the_weights_are_equal() {
    for x in [0.5, 3.999, 4.0, 4.0002, 4.002, 9.5, 60.0, 4000.0] {
        let found = ln_weighted_chi_squares(3.0 * x, &[3.0, 3.0, 3.0, 3.0, 0.0, -1e-17]);
        assert_close(found.unwrap(), ln_chi_square(x, 4), 0.05);
    }
    assert_eq!(ln_weighted_chi_squares(1.0, &[0.0, 0.0]), None);
}
