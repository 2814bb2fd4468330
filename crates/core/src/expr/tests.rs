//! That the way in which a graph is planned and run never changes a bit of it. What each operation
//! means is tested in `__test__/expr`, which walks the table of operations.

use super::{Graph, NodeId, Program, Root, Stream, Writer, evaluate};
use crate::{
    Code,
    control::Control,
    market::Market,
    simd::Level,
    testing::{Random, panel},
};

type Rows = Vec<Vec<f64>>;

fn market(x: &Rows) -> Market {
    let close: Rows = x.iter().map(|row| vec![1.0; row.len()]).collect();
    Market::new(&[("close".into(), panel(&close)), ("x".into(), panel(x))]).unwrap()
}

/// One whole asset after another.
fn values(level: Level, graph: &Graph, root: NodeId) -> Vec<f64> {
    let width = graph.frame.columns.len();
    let (mut values, order) = (vec![0.0; graph.frame.bars * width], (0..width).collect::<Vec<_>>());
    evaluate(level, graph, &[root], (&mut [&mut values], &order), &Control::default()).unwrap();
    values
}

fn pick<T: Copy>(random: &mut Random, items: &[T]) -> T {
    items[random.between(0.0, items.len() as f64) as usize]
}

/// A random expression. `shape` decides its operations, and `own` some of their numbers.
fn write(writer: &mut Writer, shape: &mut Random, own: &mut Random) {
    let mut nodes = vec![writer.field("x")];
    for _ in 0..shape.between(1.0, 9.0) as usize {
        let (x, y, z) = (nodes[nodes.len() - 1], pick(shape, &nodes), pick(shape, &nodes));
        let common = pick(shape, &[2.0, 3.0, 5.0]);
        let number = if shape.chance(0.5) { common } else { pick(own, &[2.0, 3.0, 4.0, 7.0, 9.0]) };
        let constant = writer.push("constant", &[], &[number]);
        nodes.push(match shape.between(0.0, 7.0) as usize {
            0 => writer.push(pick(shape, &["add", "mul", "max", "gt", "div"]), &[x, constant], &[]),
            1 => writer.push(pick(shape, &["sub", "div", "min", "fillMissing"]), &[y, x], &[]),
            2 => writer.push("where", &[pick(shape, &[y, constant]), z, x], &[]),
            3 => {
                let names =
                    ["lag", "hold", "ewmMean", "ewmStd", "rollingStd", "rollingRank", "top"];
                writer.push(pick(shape, &names), &[x], &[number])
            }
            4 => {
                let names = ["rank", "zscore", "demean", "sumAcross", "scaleToGross", "sign"];
                writer.push(pick(shape, &names), &[x], &[number])
            }
            5 => writer.push("rollingCorr", &[x, y], &[number]),
            _ => {
                // The two states swap places, and one of them takes in x.
                let [a, b] = [0.0, 1.0].map(|state| writer.push("state", &[], &[state]));
                let (decayed, filled) = (
                    writer.push("div", &[b, constant], &[]),
                    writer.push("fillMissing", &[x, a], &[]),
                );
                let next = writer.push("add", &[decayed, filled], &[]);
                writer.push("scan", &[next, a], &[pick(shape, &[0.0, 1.0]), 0.0, 1.0])
            }
        });
    }
    writer.end_entry(&[("", nodes[nodes.len() - 1])]);
}

#[test]
fn runs_in_lanes_give_the_bits_that_each_gives_alone_at_every_level() {
    for seed in 0..240 {
        let (random, bars) = (&mut Random::new(seed), 130);
        let (width, lanes) = (pick(random, &[1, 2, 3, 9, 27, 70]), pick(random, &[8, 16]));
        // Whole numbers among the fractions make ties, zeros and constant windows.
        let mut cell = || match random.between(-3.0, 3.0) {
            _ if random.chance(0.03) => f64::NAN,
            x => {
                if random.chance(0.5) {
                    x.trunc()
                } else {
                    x
                }
            }
        };
        let market = market(&(0..bars).map(|_| (0..width).map(|_| cell()).collect()).collect());
        let mut writer = Writer::default();
        for run in 0..2 * lanes as u64 {
            // Now and then, one batch holds runs of two shapes.
            let shape = seed + 1000 * u64::from(seed % 5 == 0 && run % 3 == 0);
            write(&mut writer, &mut Random::new(shape), random);
        }
        let mut graph = Graph::new(&market.frame, &market.time, 365.0);
        let entries = graph.decode(&writer.program).unwrap();
        let roots: Vec<NodeId> =
            entries.into_iter().map(|entry| entry.unwrap()[0].1.root).collect();
        let alone: Rows = roots.iter().map(|&root| values(Level::Scalar, &graph, root)).collect();

        for level in Level::available() {
            let batch =
                |nodes: &[NodeId]| vec![Root { nodes: nodes.to_vec(), is_wide: seed % 2 == 0 }];
            let mut stream = Stream::new(
                level,
                &graph,
                &roots.chunks(lanes).map(batch).collect::<Vec<_>>(),
                lanes,
            )
            .unwrap();
            for block in stream.blocks(0..bars) {
                stream.advance(block, width);
                for (batch, alone) in alone.chunks(lanes).enumerate() {
                    stream.compute(batch, |part| {
                        for (cell, lane) in (0..part.bars.len() * width)
                            .flat_map(|cell| (0..lanes).map(move |lane| (cell, lane)))
                        {
                            let got = part.root(0).get(cell, lane);
                            let wanted =
                                alone[lane][cell % width * bars + part.bars.start + cell / width];
                            assert!(
                                got == wanted || (got.is_nan() && wanted.is_nan()),
                                "seed {seed}: {got} for {wanted}"
                            );
                        }
                    });
                }
            }
        }
    }
}

#[test]
fn a_constant_stretch_after_a_million_volatile_bars_has_no_deviation() {
    let (mut random, mut writer) = (Random::new(1), Writer::default());
    let value = |bar| vec![if bar < 1_000_000 { random.between(-1e9, 1e9) } else { 0.1 }];
    let (market, x) = (market(&(0..1_000_050).map(value).collect()), writer.field("x"));
    let root = writer.push("rollingStd", &[x], &[30.0]);
    writer.end_entry(&[("", root)]);
    let mut graph = Graph::new(&market.frame, &[], 365.0);
    let root = graph.decode_roots(&writer.program).unwrap()[0];
    let values = values(Level::current().unwrap(), &graph, root);
    assert!(values[1_000_028] > 0.0);
    assert!(values[1_000_029..].iter().all(|&deviation| deviation == 0.0));
}

#[test]
fn equal_sub_expressions_become_one_node() {
    let (market, mut writer) = (market(&vec![vec![1.0]; 9]), Writer::default());
    for window in [2.0, 3.0, 2.0] {
        let x = writer.field("x");
        let ranked = writer.push("rank", &[x], &[]);
        let root = writer.push("rollingMean", &[ranked], &[window]);
        writer.end_entry(&[("", root)]);
    }
    let mut graph = Graph::new(&market.frame, &[], 365.0);
    graph.decode(&writer.program).unwrap();
    assert_eq!(graph.node_count(), 4);
}

#[test]
fn damaged_programs_are_errors_and_never_panics() {
    let (market, mut refused) = (market(&vec![vec![1.0; 3]; 9]), 0);
    let odd = [-1.0, 0.0, 0.0, 1.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 0.5, 1e300, f64::NAN];
    for seed in 0..20_000 {
        let (random, mut writer) = (&mut Random::new(seed), Writer::default());
        write(&mut writer, &mut Random::new(seed + 1), random);
        let Program { words, mut code } = writer.program;
        let place = random.between(0.0, code.len() as f64) as usize;
        code[place] = pick(random, &odd);
        let (mut graph, mut out) = (Graph::new(&market.frame, &market.time, 365.0), vec![0.0; 27]);
        let roots = graph.decode_roots(&Program { words, code });
        let outputs: (&mut [&mut [f64]], &[usize]) = (&mut [&mut out], &[0, 1, 2]);
        if let Err(error) = roots
            .and_then(|roots| evaluate(Level::Scalar, &graph, &roots, outputs, &Control::default()))
        {
            assert!(matches!(
                error.code,
                Code::InvalidExpression | Code::UnknownColumn | Code::InvalidOption
            ));
            refused += 1;
        }
    }
    assert!((5000..19_000).contains(&refused), "{refused}");
}
