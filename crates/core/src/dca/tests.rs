use proptest::{prelude::*, test_runner::RngSeed};

use super::{
    allocate::{Bounds, Intent, Past, allocate},
    features::{NAMES, features},
    score::{bought_by_strengths, bought_by_weights, sats_per_dollar, scores},
};
use crate::{Code, simd::Level};

fn weights_of(intent: Intent, values: &[f64], span: usize) -> Vec<f64> {
    let mut weights = vec![f64::NAN; span];
    allocate(intent, values, Past::Locked(&[]), Bounds::DAILY, &mut weights).unwrap();
    weights
}

#[track_caller]
fn assert_near(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-12 * expected.abs().max(1.0), "{actual} {expected}");
}

fn column<'a>(all: &'a [f64], name: &str) -> &'a [f64] {
    let place = NAMES.iter().position(|known| *known == name).unwrap();
    all.chunks(all.len() / NAMES.len()).nth(place).unwrap()
}

#[test]
fn a_profile_is_measured_against_its_mean_so_far() {
    let weights = weights_of(Intent::Absolute, &[2.0, 6.0, 1.0], 100);
    // Means 2, 4 and 3.
    assert_near(weights[0], 0.01);
    assert_near(weights[1], 0.015);
    assert_near(weights[2], 0.01 / 3.0);
    assert_near(weights[99], (1.0 - 0.025 - 0.01 / 3.0) / 97.0);
}

#[test]
fn an_underspent_window_ends_on_days_at_the_cap() {
    let weights = weights_of(Intent::Propose, &[0.0; 90], 90);
    assert_near(weights[79], 1e-5);
    assert_near(weights[80], 0.1 - 80.0 * 1e-5);
    assert_near(weights[81], 0.1);
}

#[test]
fn a_missed_day_can_be_bought_but_not_locked() {
    let run = |past| {
        let mut weights = [0.0; 100];
        allocate(Intent::Propose, &[0.01; 3], past, Bounds::DAILY, &mut weights).map(|()| weights)
    };
    assert_near(run(Past::Bought(&[0.0, 0.5])).unwrap()[3], 0.49 / 97.0);
    assert_eq!(run(Past::Locked(&[0.0, 0.05])).unwrap_err().code, Code::InvalidValue);
    assert!(run(Past::Bought(&[0.5, 0.5])).unwrap_err().message.contains("98 days"));
}

#[test]
fn a_flat_window_is_left_out_and_the_others_keep_their_weights() {
    let scores = scores(&[1.0, 3.0, 3.0, 5.0], 2, vec![2.5, 3.0, 3.5]);
    assert!(scores.dynamic_percentile[1].is_nan());
    assert_near(scores.win_rate, 50.0);
    assert_near(scores.decayed_percentile, (0.81 * 75.0 + 25.0) / 1.81);
    assert_near(scores.decayed_uniform_percentile, 50.0);
}

#[test]
fn features_are_lagged_and_leave_missing_days_out() {
    let price: Vec<f64> = (1..=400).map(f64::from).collect();
    let mut mvrv = price.clone();
    mvrv[0] = f64::NAN;
    for level in Level::available() {
        let all = features(level, &price, Some(&mvrv));
        assert!(column(&all, "price_ma")[99].is_nan());
        assert_near(column(&all, "price_ma")[100], 51.0);
        assert_near(column(&all, "price_vs_ma")[101], 101.0 / 51.0 - 1.0);
        // The 182nd value comes on day 182. The variance of n consecutive numbers is n(n + 1)/12.
        assert_eq!(column(&all, "mvrv_zscore")[182], 0.0);
        assert_near(column(&all, "mvrv_zscore")[183], 90.5 / (182.0 * 183.0 / 12.0_f64).sqrt());
        assert_eq!(column(&all, "mvrv_percentile")[364..366], [0.5, 1.0]);
    }
}

#[test]
fn a_constant_ratio_has_a_zscore_of_zero() {
    let all = features(Level::Scalar, &[7.0; 800], Some(&[1.1; 800]));
    assert!(column(&all, "mvrv_zscore").iter().all(|&z| z == 0.0));
}

fn any_intent() -> impl Strategy<Value = Intent> {
    prop_oneof![Just(Intent::Preference), Just(Intent::Absolute), Just(Intent::Propose)]
}

fn any_values() -> impl Strategy<Value = Vec<f64>> {
    let value = prop_oneof![-0.2..0.2, -80.0..80.0, Just(0.0), Just(f64::MAX), Just(f64::MIN)];
    prop::collection::vec(value, 90..200)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn weights_are_bounded_and_sum_to_one(
        intent in any_intent(), values in any_values(), observed in 0..200_usize,
    ) {
        let weights = weights_of(intent, &values[..observed.min(values.len())], values.len());
        prop_assert!(weights.iter().all(|w| (1e-5 - 1e-12..=0.1 + 1e-12).contains(w)));
        assert_near(weights.iter().sum(), 1.0);
    }

    #[test]
    fn a_weight_never_depends_on_a_later_intent(
        intent in any_intent(), values in any_values(), cut in 1..90_usize,
    ) {
        let whole = weights_of(intent, &values, values.len());
        prop_assert_eq!(&whole[..cut], &weights_of(intent, &values[..cut], values.len())[..cut]);
    }

    #[test]
    fn lanes_give_the_same_bits_as_one_window_at_a_time(values in any_values()) {
        let prices: Vec<f64> = (0..values.len()).map(|day| 50.0 + (day % 17) as f64).collect();
        let sats = sats_per_dollar(&prices);
        for intent in [Intent::Preference, Intent::Absolute] {
            let weights: Vec<f64> =
                values.windows(90).flat_map(|window| weights_of(intent, window, 90)).collect();
            let expected = bought_by_weights(&sats, 90, &weights);
            let strengths: Vec<f64> = values.iter().map(|&value| intent.strength(value)).collect();
            for level in Level::available() {
                let mut bought = vec![0.0; expected.len()];
                bought_by_strengths(level, &sats, 90, &strengths, 1, &mut bought);
                prop_assert_eq!(&bought, &expected);
            }
        }
    }
}
