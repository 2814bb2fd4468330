use std::f64::consts::TAU;

use super::{
    Findings, Settings, Trials,
    bootstrap::{Resamples, block_length},
    centre,
    deflated::{Estimate, effective_trials, expected_maximum, lucky_sharpe},
    dot,
    luck::score,
};
use crate::{
    control::Control,
    simd::Level,
    stats::pearson,
    testing::{Random, assert_close},
};

/// Papers give the raw kurtosis.
fn estimate(sharpe: f64, count: f64, skew: f64, kurtosis: f64) -> Estimate {
    Estimate { sharpe, count, skew, excess_kurtosis: kurtosis - 3.0 }
}

/// To half a unit of the last digit that was printed.
#[track_caller]
fn assert_printed(actual: f64, printed: &str) {
    let digits = printed.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    assert_eq!(format!("{actual:.digits$}"), printed);
}

#[test]
fn the_deflated_sharpe_ratio_of_the_2014_paper() {
    // Two values this far from their mean have an annual variance of 0.5.
    let sharpes = [-0.5, 0.5, f64::NAN].map(|annual| annual / 250_f64.sqrt());
    assert_printed(lucky_sharpe(&sharpes, 100.0), "0.1132");
    let deflated = |skew, kurtosis, trials| {
        estimate(2.5 / 250_f64.sqrt(), 1250.0, skew, kurtosis)
            .probability_above(lucky_sharpe(&sharpes, trials))
    };
    assert_printed(deflated(-3.0, 10.0, 100.0), "0.9003968344");
    assert_printed(deflated(-3.0, 10.0, 46.0), "0.9505");
    assert_printed(deflated(-3.0, 10.0, 47.0), "0.9494");
    assert_printed(deflated(0.0, 3.0, 88.0), "0.9505");
    assert_printed(deflated(0.0, 3.0, 89.0), "0.9498");
}

#[test]
fn the_best_of_many_trials() {
    assert_printed(expected_maximum(10.0), "1.57");
    assert_printed(expected_maximum(100.0), "2.5306028932");
    assert_eq!([1.0, 1.1].map(expected_maximum), [0.0; 2]);
    assert_eq!(lucky_sharpe(&[0.3], 1.0), 0.0);
    assert_printed(estimate(1.0, 10.0, 0.0, 3.0).min_backtest_length(45.0), "4.9980870044");
    assert_eq!([-0.1, 0.25, 1.0].map(|rho| effective_trials(9.0, rho)), [9.0, 7.0, 1.0]);
}

#[test]
fn the_probabilistic_sharpe_ratio_of_the_2012_paper() {
    assert_printed(estimate(0.458, 24.0, 0.0, 3.0).probability_above(0.0), "0.982");
    assert_printed(estimate(0.458, 24.0, -2.448, 10.164).probability_above(0.0), "0.913");
    assert_printed(estimate(0.458, 36.0, -2.448, 10.164).probability_above(0.0), "0.9535052189");
    for (fund, error, years) in [
        (estimate(0.7079, 134.0, -0.225, 2.957), "0.1028", "0.7152"),
        (estimate(0.8183, 134.0, -1.4455, 7.0497), "0.1550", "1.1593"),
    ] {
        assert_printed(fund.standard_error(), error);
        assert_printed(fund.min_track_record(0.0, 0.95) / 12.0, years);
    }
}

#[test]
fn published_track_records() {
    let years = |annual: f64, threshold: f64, periods: f64, skew, kurtosis| {
        let fund = estimate(annual / periods.sqrt(), 59.0, skew, kurtosis);
        fund.min_track_record(threshold / periods.sqrt(), 0.95) / periods
    };
    assert_printed(years(2.0, 1.0, 250.0, 0.0, 3.0), "2.7311878");
    assert_printed(years(2.0, 1.0, 52.0, 0.0, 3.0), "2.8288336");
    assert_printed(years(3.0, 2.5, 12.0, -0.72, 5.78), "27.3529202");
    for (annual, printed) in
        [(0.5, "10.83"), (1.0, "2.71"), (2.0, "0.69"), (2.5, "0.44"), (3.0, "0.31")]
    {
        assert_printed(years(annual, 0.0, 250.0, 0.0, 3.0), printed);
    }
    assert_printed(12.0 * years(2.0, 1.0, 12.0, -0.72, 3.0), "52.3736879");
    let fund = estimate(2.0 / 12_f64.sqrt(), 59.0, -0.72, 3.0);
    assert_printed(fund.probability_above(1.0 / 12_f64.sqrt()), "0.9597");
    assert_eq!(years(1.0, 1.0, 12.0, 0.0, 3.0), f64::INFINITY);
}

/// The normals of `numpy.random.RandomState(0)`: the Mersenne Twister, and the polar method.
fn numpy_normals(count: usize) -> Vec<f64> {
    let mut words = vec![0_u32];
    for i in 1..624 {
        let last = words[i - 1];
        words.push(1_812_433_253_u32.wrapping_mul(last ^ (last >> 30)).wrapping_add(i as u32));
    }
    let mut word = || {
        let old = &words[words.len() - 624..];
        let joined = (old[0] & 0x8000_0000) | (old[1] & 0x7fff_ffff);
        let mut y = old[397] ^ (joined >> 1) ^ ((joined & 1) * 0x9908_b0df);
        words.push(y);
        y ^= y >> 11;
        y ^= (y << 7) & 0x9d2c_5680;
        y ^= (y << 15) & 0xefc6_0000;
        y ^ (y >> 18)
    };
    let mut signed = || {
        (f64::from(word() >> 5) * 2_f64.powi(26) + f64::from(word() >> 6)) / 2_f64.powi(52) - 1.0
    };
    let mut normals = vec![];
    while normals.len() < count {
        let (x, y) = (signed(), signed());
        let radius = x * x + y * y;
        if radius < 1.0 {
            normals.extend([y, x].map(|side| side * (-2.0 * radius.ln() / radius).sqrt()));
        }
    }
    normals
}

fn autoregress(shocks: &[f64], memory: f64) -> Vec<f64> {
    let step = |last: &mut f64, shock: &f64| {
        *last = memory * *last + shock;
        Some(*last)
    };
    shocks.iter().scan(0.0, step).collect()
}

#[test]
fn the_block_length_is_that_of_the_arch_package() {
    assert_printed(block_length(&autoregress(&numpy_normals(10_100), 0.3)[100..]), "13.635665");
    assert_eq!(block_length(&[0.01; 50]), 1.0);
    assert!(block_length(&[0.01, 0.03, -0.02, 0.0]) <= 2.0);
}

fn noise(random: &mut Random, trials: usize, bars: usize) -> Vec<Vec<f64>> {
    let mut normal = || {
        let radius = (-2.0 * (1.0 - random.between(0.0, 1.0)).ln()).sqrt();
        0.01 * radius * random.between(0.0, TAU).cos()
    };
    (0..trials).map(|_| (0..bars).map(|_| normal()).collect()).collect()
}

#[test]
fn the_variance_of_a_resampled_sum_is_that_of_hansen_and_of_the_resamples() {
    let (_, x) = centre(&autoregress(&noise(&mut Random::new(1), 1, 40)[0], 0.6));
    for length in [1.0, 4.0, 20.0] {
        let resamples = Resamples::new(40, length, 40_000, 7, &Control::default()).unwrap();
        let p: f64 = 1.0 - 1.0 / length;
        let pairs = (1..40).map(|i| {
            let share = f64::from(i) / 40.0;
            ((1.0 - share) * p.powi(i) + share * p.powi(40 - i)) * dot(&x[i as usize..], &x)
        });
        let expected = dot(&x, &x) + 2.0 * pairs.sum::<f64>();
        assert_close(&[resamples.variance_of_sum(&x) / expected], &[1.0], 1e-12, "formula");
        let sums = resamples.sums(Level::Scalar, [&*x].into_iter());
        let drawn = sums.iter().map(|sums| sums[0] * sums[0]).sum::<f64>() / 40_000.0;
        // The variance of 40,000 draws has a relative error of sqrt(2 / 40,000), which is 0.7%.
        assert!((drawn / expected - 1.0).abs() < 0.025, "{length}: {drawn} against {expected}");
    }
}

fn sharpe(returns: &[f64]) -> f64 {
    let (mean, centred) = centre(returns);
    let sd = (dot(&centred, &centred) / (returns.len() - 1) as f64).sqrt();
    if sd > 0.0 { mean / sd } else { 0.0 }
}

fn settings(trials: &[Vec<f64>], blocks: usize) -> Settings {
    Settings {
        level: Level::current().unwrap(),
        winner: trials.iter().max_by(|a, b| sharpe(a).total_cmp(&sharpe(b))).unwrap().clone(),
        benchmark: None,
        risk_free: 0.0,
        cash: 0.0,
        blocks,
        resamples: 250,
        block_length: None,
        seed: trials[0][0].to_bits(),
    }
}

fn test_with(settings: Settings, returns: &[Vec<f64>], threads: usize) -> Findings {
    let control = Control::default();
    let trials = Trials::new(settings, &control).unwrap();
    // Any order of reducing and any pages must do, so on several threads both are changed.
    for page in returns.chunks(if threads > 1 { 23 } else { returns.len() }) {
        let (sums, tally) = trials.tally(|reduce| -> Vec<_> {
            if threads == 1 {
                return page.iter().map(|own| reduce(own)).collect();
            }
            let backwards: Vec<_> = page.iter().rev().map(|own| reduce(own)).collect();
            backwards.into_iter().rev().collect()
        });
        trials.keep(&sums.concat(), &tally.into_values()).unwrap();
    }
    trials.finish(0.95, 1.0, threads, &control).unwrap()
}

fn test(returns: &[Vec<f64>], blocks: usize) -> Findings {
    test_with(settings(returns, blocks), returns, 1)
}

/// The share of overfitted splits and of losses, and the slope, straight from their definitions.
fn brute_force(trials: &[Vec<f64>], blocks: usize) -> [f64; 3] {
    let (size, spare) = (trials[0].len() / blocks, trials[0].len() % blocks);
    let (mut overfitted, mut picked, mut judged) = (0.0, vec![], vec![]);
    for half in (0_u32..1 << blocks).filter(|half| half.count_ones() as usize == blocks / 2) {
        let [inside, outside] = [1, 0].map(|bit| {
            let score = |returns: &Vec<f64>| {
                let rows = returns[spare..].iter().enumerate();
                let own = rows.filter(|(row, _)| half >> (row / size) & 1 == bit);
                sharpe(&own.map(|(_, r)| *r).collect::<Vec<_>>())
            };
            trials.iter().map(score).collect::<Vec<f64>>()
        });
        let best = (0..trials.len()).fold(0, |a, b| if inside[b] > inside[a] { b } else { a });
        let below = outside.iter().filter(|&&score| score < outside[best]).count() as f64;
        let tied = outside.iter().filter(|&&score| score == outside[best]).count() as f64;
        let w = (below + f64::midpoint(tied, 1.0)) / (trials.len() + 1) as f64;
        overfitted += f64::from((w / (1.0 - w)).ln() <= 0.0);
        picked.push(inside[best]);
        judged.push(outside[best]);
    }
    let (splits, losses) = (picked.len() as f64, judged.iter().filter(|&&s| s < 0.0).count());
    let (x, y) = (centre(&picked).1, centre(&judged).1);
    [overfitted / splits, losses as f64 / splits, dot(&x, &y) / dot(&x, &x)]
}

#[test]
fn the_probability_of_overfitting_equals_brute_force() {
    let mut random = Random::new(2);
    for (count, bars, blocks) in [(2, 20, 2), (7, 61, 6), (32, 50, 4), (77, 95, 8), (5, 40, 12)] {
        let mut trials = noise(&mut random, count, bars);
        if count > 2 {
            // A tie, and a trial that never trades.
            trials[3] = trials[1].clone();
            trials[2].fill(0.0);
        }
        let found = test(&trials, blocks).selection;
        let expected = brute_force(&trials, blocks);
        assert_close(&[found.pbo, found.loss, found.slope], &expected, 1e-9, "selection");
    }
}

#[test]
fn noise_is_rejected_about_as_often_as_the_level() {
    let mut random = Random::new(3);
    // The second has enough bars to be summed into rows.
    for bars in [240, 4500] {
        let mut shares = [0.0; 4];
        for _ in 0..400 {
            let trials = noise(&mut random, 10, bars);
            let Findings { p_values: p, selection, .. } = test(&trials, 6);
            assert!(p.spa_lower <= p.spa && p.spa <= p.spa_upper, "{p:?}");
            let [low, high] = test(&trials[..1], 2).sharpe_interval;
            let [white, hansen, missed] =
                [p.reality_check <= 0.05, p.spa <= 0.05, low > 0.0 || high < 0.0].map(f64::from);
            for (share, value) in shares.iter_mut().zip([white, hansen, missed, selection.pbo]) {
                *share += value / 400.0;
            }
        }
        // Over 400 searches, a rate of 5% has a standard error of 1.1%, and so has the mean PBO.
        for (share, expected) in shares.into_iter().zip([0.05, 0.05, 0.05, 0.5_f64]) {
            assert!((share - expected).abs() < 0.033, "{bars} bars: {shares:?}");
        }
    }
}

#[test]
fn blocks_allow_for_most_of_the_memory_in_returns() {
    let (mut random, mut rejected) = (Random::new(3), [0.0; 2]);
    for _ in 0..400 {
        let trials: Vec<_> =
            noise(&mut random, 10, 1000).iter().map(|shocks| autoregress(shocks, 0.3)).collect();
        for (share, block_length) in rejected.iter_mut().zip([None, Some(1.0)]) {
            let found = test_with(Settings { block_length, ..settings(&trials, 2) }, &trials, 1);
            *share += f64::from(found.p_values.reality_check <= 0.05) / 400.0;
        }
    }
    // The best of ten passes 5% at a score of 2.57. Blocks of 6 bars see 89% of the true variance,
    // which makes that 2.42 and 7.5% (the arch package rejected 7.25% of 400 such searches). Single
    // bars see 0.7 / 1.3 of it: 1.88 and 26%. The bounds are three standard errors.
    assert!((rejected[0] - 0.075_f64).abs() < 0.04, "{rejected:?}");
    assert!((rejected[1] - 0.26_f64).abs() < 0.066, "{rejected:?}");
}

#[test]
fn a_planted_edge_is_found_and_only_spa_sees_it_beside_wild_trials() {
    let mut trials = noise(&mut Random::new(4), 30, 600);
    trials[11].iter_mut().for_each(|r| *r += 0.004);
    let Findings { p_values, selection, sharpe_interval: [low, high], .. } = test(&trials, 8);
    assert_eq!([p_values.reality_check, p_values.spa, selection.pbo, selection.loss], [0.0; 4]);
    // The true ratio is 0.4, with a standard error of sqrt((1 + 0.4^2 / 2) / 600), or 0.042.
    assert!(low < 0.4 && 0.4 < high && (high - low - 3.92 * 0.042).abs() < 0.03, "{low} {high}");

    trials[..10].iter_mut().flatten().for_each(|r| *r *= 20.0);
    let p = test(&trials, 8).p_values;
    assert!(p.reality_check > 0.05 && p.spa == 0.0, "{p:?}");
}

#[test]
fn trials_that_only_match_the_benchmark_do_not_lead_it() {
    let market: Vec<f64> = noise(&mut Random::new(5), 1, 200)[0].iter().map(|r| r + 0.01).collect();
    let trials = [market.clone(), vec![0.0; 200]];
    assert_eq!(test(&trials, 4).p_values.spa, 0.0);
    let p = test_with(Settings { benchmark: Some(market), ..settings(&trials, 4) }, &trials, 1);
    assert_eq!([p.p_values.reality_check, p.p_values.spa], [1.0; 2]);
}

#[test]
fn the_mean_correlation_is_over_the_pairs_that_vary() {
    let mut trials = noise(&mut Random::new(6), 3, 90);
    trials[1] = trials[0].iter().zip(&trials[1]).map(|(a, b)| 3.0 * a + b).collect();
    let pairs = [(0, 1), (0, 2), (1, 2)].map(|(a, b)| pearson(&trials[a], &trials[b]));
    trials.push(vec![0.0; 90]);
    let expected = pairs.iter().sum::<f64>() / 3.0;
    assert_close(&[test(&trials, 2).mean_correlation], &[expected], 1e-9, "correlation");
}

#[test]
fn findings_are_the_same_for_any_order_threads_and_level() {
    let trials = noise(&mut Random::new(7), 70, 150);
    let expected = test(&trials, 10);
    for level in Level::available() {
        assert_eq!(test_with(Settings { level, ..settings(&trials, 10) }, &trials, 3), expected);
    }
}

#[test]
fn a_score_is_bounded_by_its_count_and_allows_for_missed_losses() {
    // Four equal gains: 4 / sqrt(4), whatever their size.
    assert_close(&[score([4.0 * 0.3, 4.0 * 0.09, 4.0 * 0.027])], &[2.0], 1e-12, "gains");
    // A steady income of 11 less 4 losses of 1. Poisson's deviance is 2 (11 - 4 - 4 ln(11 / 4)).
    let deviance = 2.0 * (7.0 - 4.0 * 2.75_f64.ln());
    assert_close(&[score([7.0, 4.0, -4.0])], &[deviance.sqrt()], 1e-12, "losses");
    assert_eq!([score([0.0; 3]), score([-3.0, 4.0, -4.0])], [0.0, -1.5]);
}

#[test]
fn a_few_winning_trades_are_as_likely_as_that_many_heads() {
    for trades in 1..=5 {
        let mut returns = vec![0.0; 1000];
        (0..trades).for_each(|trade| returns[50 + 170 * trade] = 0.05 + 0.01 * trade as f64);
        let settings = Settings { resamples: 10_000, ..settings(&[returns], 2) };
        let p = settings.p_value_alone(&Control::default()).unwrap();
        let expected = 0.5_f64.powi(trades as i32);
        assert!((p - expected).abs() < 3.5 * (expected / 10_000.0).sqrt(), "{trades}: {p}");
    }
}

#[test]
fn the_verdict_holds_its_size_on_carry_where_spa_does_not() {
    let (mut random, mut passed) = (Random::new(8), [0; 2]);
    for _ in 0..200 {
        let mut day = || if random.chance(0.01) { -0.099 } else { 0.001 };
        let trials: Vec<Vec<f64>> = (0..20).map(|_| (0..1095).map(|_| day()).collect()).collect();
        let found = test(&trials, 2);
        passed[0] += usize::from(found.p_value <= 0.05);
        passed[1] += usize::from(found.p_values.spa <= 0.05);
    }
    assert!(passed[0] <= 10 && passed[1] > 50, "{passed:?}");
}

#[test]
fn a_constant_gain_is_no_luck_and_a_constant_loss_no_edge() {
    let p = |value: f64| settings(&[vec![value; 365]], 2).p_value_alone(&Control::default());
    assert!(p(0.001).unwrap() < 1e-6);
    assert_eq!([p(0.0).unwrap(), p(-0.001).unwrap()], [1.0; 2]);
}
