//! Every operation, at every level of this machine, against its definition written out plainly.

use super::{Graph, Program, Writer, evaluate};
use crate::{
    Code,
    control::Control,
    market::Market,
    simd::Level,
    testing::{Random, assert_close, panel},
};

type Rows = Vec<Vec<f64>>;

/// In a wide market, some assets list late, and not in the order of their names.
fn listing(column: usize) -> usize {
    [0, 50, 28][column / 3 % 3]
}

/// Small whole numbers among fractions, so that there are ties, zeros and constant windows.
fn noise(random: &mut Random, bars: usize, width: usize) -> Rows {
    let mut cell = |bar: usize, column: usize| match random.between(-3.0, 3.0) {
        _ if bar < listing(column) => f64::NAN,
        _ if random.chance(0.04) => f64::NAN,
        x if random.chance(0.5) => x.trunc(),
        x => x,
    };
    (0..bars).map(|bar| (0..width).map(|column| cell(bar, column)).collect()).collect()
}

fn market(x: &Rows, y: &Rows) -> Market {
    let price = |bar, column| if bar < listing(column) { f64::NAN } else { 1.0 };
    let close: Rows = (0..x.len())
        .map(|bar| (0..x[0].len()).map(|column| price(bar, column)).collect())
        .collect();
    Market::new(
        &[("close", &close), ("x", x), ("y", y)].map(|(name, rows)| (name.into(), panel(rows))),
    )
    .unwrap()
}

fn run(level: Level, market: &Market, write: impl Fn(&mut Writer)) -> Vec<f64> {
    let (mut writer, mut graph) = (Writer::default(), Graph::default());
    write(&mut writer);
    let root = writer.add_to(&mut graph, &market.frame).unwrap().root;
    let values = evaluate(level, &market.frame, &graph, root, &Control::default()).unwrap();
    market.in_given_order(values)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn covariance(x: &[f64], y: &[f64]) -> f64 {
    let (mx, my) = (mean(x), mean(y));
    x.iter().zip(y).map(|(x, y)| (x - mx) * (y - my)).sum::<f64>() / (x.len() as f64 - 1.0)
}

fn cell(name: &str, x: f64, y: f64) -> f64 {
    match name {
        "fillMissing" if x.is_nan() => y,
        "fillMissing" => x,
        "where" if y.is_nan() => f64::NAN,
        "where" => {
            if y == 0.0 {
                7.0
            } else {
                x
            }
        }
        _ if x.is_nan() => f64::NAN,
        "neg" => -x,
        "abs" => x.abs(),
        "sign" => f64::from(x > 0.0) - f64::from(x < 0.0),
        "log" => x.ln(),
        "sqrt" => x.sqrt(),
        _ if y.is_nan() => f64::NAN,
        "add" => x + y,
        "sub" => x - y,
        "mul" => x * y,
        "div" => x / y,
        "pow" => x.powf(y),
        "min" => x.min(y),
        "max" => x.max(y),
        "clip" => x.max(y).min(7.0),
        "gt" => f64::from(x > y),
        "gte" => f64::from(x >= y),
        "lt" => f64::from(x < y),
        "lte" => f64::from(x <= y),
        "and" => f64::from(x != 0.0 && y != 0.0),
        _ => f64::from(x != 0.0 || y != 0.0),
    }
}

/// The last of `x` and `y` are the current bar's.
fn along_time(name: &str, x: &[f64], y: &[f64], n: usize) -> f64 {
    let (bar, now) = (x.len() - 1, x[x.len() - 1]);
    let earlier = bar.checked_sub(n).map_or(f64::NAN, |bar| x[bar]);
    match name {
        "lag" => return earlier,
        "diff" => return now - earlier,
        "pctChange" => return now / earlier - 1.0,
        "hold" => return x[bar / n * n],
        _ if now.is_nan() => return f64::NAN,
        "ewmMean" | "ewmStd" => {
            let (a, mut given) = (2.0 / (n as f64 + 1.0), x.iter().filter(|x| !x.is_nan()));
            let first = (*given.next().unwrap(), 0.0);
            let (s, v) = given
                .fold(first, |(s, v), x| (s + a * (x - s), (1.0 - a) * (v + a * (x - s).powi(2))));
            return if name == "ewmMean" { s } else { f64::sqrt(v) };
        }
        _ if x.len() < n || x[x.len() - n..].iter().any(|x| x.is_nan()) => return f64::NAN,
        _ => {}
    }
    let (x, y) = (&x[x.len() - n..], &y[y.len() - n..]);
    match name {
        "rollingSum" => x.iter().sum(),
        "rollingMean" => mean(x),
        "rollingMin" => x.iter().copied().fold(now, f64::min),
        "rollingMax" => x.iter().copied().fold(now, f64::max),
        "rollingStd" => covariance(x, x).sqrt(),
        "rollingZscore" => (now - mean(x)) / covariance(x, x).sqrt(),
        "rollingBeta" => covariance(x, y) / covariance(y, y),
        _ => covariance(x, y) / (covariance(x, x) * covariance(y, y)).sqrt(),
    }
}

fn across(name: &str, row: &[f64], column: usize, n: usize) -> f64 {
    let (x, given) = (row[column], row.iter().copied().filter(|x| !x.is_nan()).collect::<Vec<_>>());
    let count =
        |test: &dyn Fn(f64) -> bool, within: &[f64]| within.iter().filter(|&&y| test(y)).count();
    let tied_before = count(&|y| y == x, &row[..column]);
    match name {
        _ if x.is_nan() => f64::NAN,
        "rank" => {
            (count(&|y| y < x, row) + count(&|y| y <= x, row) + 1) as f64 / 2.0 / given.len() as f64
        }
        "top" => f64::from(count(&|y| y > x, row) + tied_before < n),
        "bottom" => f64::from(count(&|y| y < x, row) + tied_before < n),
        "scaleToGross" if x == 0.0 => 0.0,
        "scaleToGross" => x * n as f64 / given.iter().map(|x| x.abs()).sum::<f64>(),
        _ if x == mean(&given) => 0.0,
        "demean" => x - mean(&given),
        _ => (x - mean(&given)) / covariance(&given, &given).sqrt(),
    }
}

/// Checks an operation on narrow and padded markets, long enough for several blocks.
fn check(name: &str, arity: usize, n: usize, expected: impl Fn(&Rows, &Rows, usize, usize) -> f64) {
    for (bars, width) in [(600, 1), (300, 2), (150, 3), (70, 19)] {
        let mut random = Random::new(width as u64);
        let (x, y) = (noise(&mut random, bars, width), noise(&mut random, bars, width));
        let cells = (0..width).flat_map(|column| (0..bars).map(move |bar| (bar, column)));
        let values = cells.map(|(bar, column)| expected(&x, &y, bar, column));
        let expected: Vec<f64> = values.map(|x| if x.is_finite() { x } else { f64::NAN }).collect();
        let market = market(&x, &y);
        let results = Level::available().into_iter().map(|level| {
            run(level, &market, |writer| {
                // A window of one changes nothing, but keeps a lag from becoming a view of the field.
                let x = writer.field("x");
                let inputs = [
                    writer.push("rollingSum", &[x], 1.0),
                    writer.field("y"),
                    writer.push("constant", &[], 7.0),
                ];
                writer.push(name, &inputs[..arity], n as f64);
            })
        });
        let results: Vec<Vec<f64>> = results.collect();
        assert_close(&results[0], &expected, 1e-9, &format!("{name}({n}) on {width}"));
        for result in &results {
            assert_close(result, &results[0], 0.0, name);
        }
    }
}

#[test]
fn cell_operations_follow_their_definitions() {
    let binary = "add sub mul div pow min max gt gte lt lte and or fillMissing";
    for (arity, names) in [(1, "neg abs sign log sqrt"), (2, binary), (3, "where clip")] {
        for name in names.split(' ') {
            check(name, arity, 0, |x, y, bar, column| cell(name, x[bar][column], y[bar][column]));
        }
    }
}

#[test]
fn time_operations_follow_their_definitions() {
    let unary = "lag diff pctChange hold ewmMean ewmStd rollingSum rollingMean rollingMin rollingMax \
                 rollingStd rollingZscore";
    for (arity, names) in [(1, unary), (2, "rollingCorr rollingBeta")] {
        for (name, n) in names.split(' ').flat_map(|name| [2, 7, 25, 100].map(|n| (name, n))) {
            check(name, arity, n, |x, y, bar, column| {
                let [x, y] = [x, y]
                    .map(|rows| rows[..=bar].iter().map(|row| row[column]).collect::<Vec<_>>());
                along_time(name, &x, &y, n)
            });
        }
    }
}

#[test]
fn operations_across_assets_follow_their_definitions() {
    for name in ["rank", "top", "bottom", "demean", "zscore", "scaleToGross"] {
        check(name, 1, 2, |x, _, bar, column| across(name, &x[bar], column, 2));
    }
}

#[test]
fn a_last_lag_shifts_the_values_bit_for_bit() {
    let names = "add where fillMissing hold rollingMean ewmStd rank zscore scaleToGross diff top";
    let (mut random, level) = (Random::new(9), Level::current().unwrap());
    let market = market(&noise(&mut random, 90, 9), &noise(&mut random, 90, 9));
    for (first, second) in names.split(' ').flat_map(|a| names.split(' ').map(move |b| (a, b))) {
        let [plain, lagged] = [0.0, 3.0].map(|lag| {
            run(level, &market, |writer| {
                let (mut x, y) = (writer.field("x"), writer.field("y"));
                let seven = writer.push("constant", &[], 7.0);
                for name in [first, second] {
                    let inputs = match name {
                        "add" => vec![x, y],
                        "where" => vec![x, seven, seven],
                        "fillMissing" => vec![x, seven],
                        _ => vec![x],
                    };
                    x = writer.push(name, &inputs, 4.0);
                }
                writer.push("lag", &[x], lag);
            })
        });
        let shifted = plain.chunks(90).flat_map(|column| [&[f64::NAN; 3], &column[..87]].concat());
        assert_close(&lagged, &shifted.collect::<Vec<_>>(), 0.0, &format!("{first} {second}"));
    }
}

#[test]
fn padding_never_counts_as_an_asset() {
    let x = vec![vec![1.0, f64::NAN, 4.0]];
    let values = run(Level::current().unwrap(), &market(&x, &x), |writer| {
        let inputs = [writer.field("x"), writer.push("constant", &[], 1.0)];
        let filled = writer.push("fillMissing", &inputs, 0.0);
        writer.push("demean", &[filled], 0.0);
    });
    assert_eq!(values, [-1.0, -1.0, 2.0]);
}

#[test]
fn a_constant_stretch_after_a_million_volatile_bars_has_no_deviation() {
    let mut random = Random::new(1);
    let value = |bar| vec![if bar < 1_000_000 { random.between(-1e9, 1e9) } else { 0.1 }];
    let x: Rows = (0..1_000_050).map(value).collect();
    let values = run(Level::current().unwrap(), &market(&x, &x), |writer| {
        let x = writer.field("x");
        writer.push("rollingStd", &[x], 30.0);
    });
    assert!(values[1_000_028] > 0.0);
    assert!(values[1_000_029..].iter().all(|&deviation| deviation == 0.0));
}

#[test]
fn equal_sub_expressions_become_one_node() {
    let (x, mut graph) = (vec![vec![1.0]; 9], Graph::default());
    for span in [2.0, 3.0, 2.0] {
        let mut writer = Writer::default();
        let x_field = writer.field("x");
        let ranked = writer.push("rank", &[x_field], 0.0);
        writer.push("ewmMean", &[ranked], span);
        writer.add_to(&mut graph, &market(&x, &x).frame).unwrap();
    }
    assert_eq!(graph.node_count(), 4);
}

#[test]
fn damaged_programs_are_errors_and_never_panics() {
    let (x, mut random) = (vec![vec![1.0; 3]; 9], Random::new(3));
    let market = market(&x, &x);
    let words =
        ["field", "x", "lag", "add", "rollingCorr", "clip", "asset"].map(String::from).to_vec();
    let odd = [-1.0, -1.0, 0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 0.5, 1e300, f64::NAN];
    let mut refused = 0;
    for _ in 0..5000 {
        let mut code = vec![2.0, 0.0, -1.0, -1.0, -1.0, 1.0, 2.0, 0.0, -1.0, -1.0, 1.0];
        for value in &mut code {
            if random.chance(0.2) {
                *value = odd[random.between(0.0, odd.len() as f64) as usize];
            }
        }
        let mut graph = Graph::default();
        let decoded = graph.decode(&Program { words: words.clone(), code }, &market.frame);
        match decoded.and_then(|mut expressions| expressions.remove(0)) {
            Ok(expression) => {
                evaluate(
                    Level::Scalar,
                    &market.frame,
                    &graph,
                    expression.root,
                    &Control::default(),
                )
                .unwrap();
            }
            Err(error) => {
                assert!(matches!(error.code, Code::InvalidExpression | Code::UnknownColumn));
                refused += 1;
            }
        }
    }
    assert!((1000..5000).contains(&refused));
}
