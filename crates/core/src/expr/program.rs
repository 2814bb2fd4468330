//! Expressions as TypeScript sends them, and how each operation becomes nodes of a graph.

use super::{
    across::Across,
    cell::{Binary, Unary},
    graph::{Graph, NodeId, Number, Op},
    time::{Rolling, Time},
};
use crate::{Code, Error, Result, error::first_few, panel::Frame};

/// An instruction is the operation, three inputs and an argument.
const INSTRUCTION: usize = 5;

/// Any number of expressions. Each is a count of instructions and then those, the last being its
/// root. An input is the place of an earlier instruction of the same expression. Operations and
/// the names of fields and assets are places in `words`.
#[derive(Clone, Default)]
pub struct Program {
    pub words: Vec<String>,
    pub code: Vec<f64>,
}

#[derive(Clone, Copy)]
pub struct Expression {
    pub root: NodeId,
    /// A late field that is read with no lag.
    late_field: Option<usize>,
}

impl Expression {
    /// The root, if it uses only what is known when a bar's weights trade.
    pub fn tradable(self, frame: &Frame) -> Result<NodeId> {
        let Some(index) = self.late_field else { return Ok(self.root) };
        let name = frame.fields[index].name.as_str();
        let message = format!(
            "Look-ahead: the weights of a bar read that bar's \"{name}\", which is not known until \
             after they trade. Add .lag(1) to the field or to the whole expression."
        );
        Err(Error::new(Code::LookAhead, message).with("field", name))
    }
}

fn malformed() -> Error {
    Error::new(Code::InvalidExpression, "The encoded expression is malformed.")
}

fn whole(value: f64, least: usize) -> Result<usize> {
    (value >= least as f64 && value.fract() == 0.0).then_some(value as usize).ok_or_else(malformed)
}

fn at<T>(items: &[T], place: f64) -> Result<&T> {
    items.get(whole(place, 0)?).ok_or_else(malformed)
}

fn position<'a>(
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'a String> + Clone,
) -> Result<usize> {
    known.clone().position(|candidate| candidate == name).ok_or_else(|| {
        let message =
            format!("There is no {kind} \"{name}\". Choose from {}.", first_few(known, 12));
        Error::new(Code::UnknownColumn, message).with(kind, name)
    })
}

impl Graph {
    /// Adds the expressions of `program`. One that names an unknown field or asset fails alone.
    pub fn decode(&mut self, program: &Program, frame: &Frame) -> Result<Vec<Result<Expression>>> {
        let (mut rest, mut expressions) = (program.code.as_slice(), vec![]);
        while let [count, after @ ..] = rest {
            let length = whole(*count, 1)?.saturating_mul(INSTRUCTION);
            let (code, after) = after.split_at_checked(length).ok_or_else(malformed)?;
            expressions.push(self.decode_one(code.as_chunks().0, &program.words, frame));
            rest = after;
        }
        Ok(expressions)
    }

    fn decode_one(
        &mut self,
        code: &[[f64; INSTRUCTION]],
        words: &[String],
        frame: &Frame,
    ) -> Result<Expression> {
        let mut done: Vec<Expression> = Vec::with_capacity(code.len());
        for &[word, first, second, third, argument] in code {
            let name = at(words, word)?.as_str();
            let (mut inputs, mut count, mut late_field) = ([0; 3], 0, None);
            for place in [first, second, third].into_iter().take_while(|place| *place >= 0.0) {
                let input = at(&done, place)?;
                (inputs[count], late_field) = (input.root, late_field.or(input.late_field));
                count += 1;
            }
            let root = self.lower(name, &inputs[..count], argument, words, frame)?;
            match self.nodes[root].op {
                Op::Field { index, .. } if name == "field" => {
                    late_field = frame.fields[index].late.then_some(index);
                }
                _ if name == "lag" && argument >= 1.0 => late_field = None,
                _ => {}
            }
            done.push(Expression { root, late_field });
        }
        let last = done.pop().ok_or_else(malformed)?;
        Ok(Expression { root: self.sink_lag(last.root), ..last })
    }

    /// Writes the operations that are made of others in terms of those, so that the parts are shared.
    fn lower(
        &mut self,
        name: &str,
        inputs: &[NodeId],
        argument: f64,
        words: &[String],
        frame: &Frame,
    ) -> Result<NodeId> {
        let binary = |graph: &mut Self, op, x, y| graph.add(Op::Binary(op), &[x, y]);
        Ok(match (name, inputs) {
            ("diff" | "pctChange", &[x]) => {
                let earlier = self.lower("lag", inputs, argument, words, frame)?;
                if name == "diff" {
                    return Ok(binary(self, Binary::Sub, x, earlier));
                }
                let ratio = binary(self, Binary::Div, x, earlier);
                self.add(Op::WithConstant(Binary::Sub, Number::new(1.0)), &[ratio])
            }
            ("clip", &[x, lowest, highest]) => {
                let raised = binary(self, Binary::Max, x, lowest);
                binary(self, Binary::Min, raised, highest)
            }
            _ => match operation(name, argument, words, frame)? {
                op if op.arity() != inputs.len() => return Err(malformed()),
                // A window longer than the data never fills, and needs no memory.
                Op::Time(Time::Lag(bars) | Time::Rolling(_, bars)) if bars > frame.bars => {
                    self.add(Op::Constant(Number::new(f64::NAN)), &[])
                }
                op => self.add(op, inputs),
            },
        })
    }
}

fn operation(name: &str, argument: f64, words: &[String], frame: &Frame) -> Result<Op> {
    let number = Number::new(argument);
    let at_least = |least: f64| (argument >= least).then_some(number).ok_or_else(malformed);
    let rolling =
        |statistic, least| Ok(Op::Time(Time::Rolling(statistic, whole(argument, least)?)));
    Ok(match name {
        "field" => {
            let known = frame.fields.iter().map(|field| &field.name);
            Op::Field { index: position("field", at(words, argument)?, known)?, lag: 0 }
        }
        "constant" => Op::Constant(number),
        "neg" => Op::Unary(Unary::Neg),
        "abs" => Op::Unary(Unary::Abs),
        "sign" => Op::Unary(Unary::Sign),
        "log" => Op::Unary(Unary::Log),
        "sqrt" => Op::Unary(Unary::Sqrt),
        "add" => Op::Binary(Binary::Add),
        "sub" => Op::Binary(Binary::Sub),
        "mul" => Op::Binary(Binary::Mul),
        "div" => Op::Binary(Binary::Div),
        "pow" => Op::Binary(Binary::Pow),
        "min" => Op::Binary(Binary::Min),
        "max" => Op::Binary(Binary::Max),
        "gt" => Op::Binary(Binary::Gt),
        "gte" => Op::Binary(Binary::Gte),
        "lt" => Op::Binary(Binary::Lt),
        "lte" => Op::Binary(Binary::Lte),
        "and" => Op::Binary(Binary::And),
        "or" => Op::Binary(Binary::Or),
        "fillMissing" => Op::Binary(Binary::FillMissing),
        "where" => Op::Where,
        "lag" => Op::Time(Time::Lag(whole(argument, 0)?)),
        "hold" => Op::Time(Time::Hold(whole(argument, 1)?)),
        "ewmMean" => Op::Time(Time::EwmMean(at_least(1.0)?)),
        "ewmStd" => Op::Time(Time::EwmStd(at_least(1.0)?)),
        "rollingSum" => rolling(Rolling::Sum, 1)?,
        "rollingMean" => rolling(Rolling::Mean, 1)?,
        "rollingMin" => rolling(Rolling::Min, 1)?,
        "rollingMax" => rolling(Rolling::Max, 1)?,
        "rollingStd" => rolling(Rolling::Std, 2)?,
        "rollingZscore" => rolling(Rolling::Zscore, 2)?,
        "rollingCorr" => rolling(Rolling::Corr, 2)?,
        "rollingBeta" => rolling(Rolling::Beta, 2)?,
        "rank" => Op::Across(Across::Rank),
        "demean" => Op::Across(Across::Demean),
        "zscore" => Op::Across(Across::Zscore),
        "top" => Op::Across(Across::Top(whole(argument, 0)?)),
        "bottom" => Op::Across(Across::Bottom(whole(argument, 0)?)),
        "scaleToGross" => Op::Across(Across::ScaleToGross(at_least(0.0)?)),
        "asset" => {
            let column = position("asset", at(words, argument)?, frame.columns.iter())?;
            Op::Across(Across::Asset(column))
        }
        _ => return Err(malformed()),
    })
}

/// Writes one expression, as TypeScript does.
#[cfg(test)]
#[derive(Default)]
pub struct Writer(Program);

#[cfg(test)]
impl Writer {
    pub fn word(&mut self, word: &str) -> f64 {
        self.0.words.push(word.to_owned());
        self.0.words.len() as f64 - 1.0
    }

    pub fn field(&mut self, name: &str) -> usize {
        let word = self.word(name);
        self.push("field", &[], word)
    }

    pub fn push(&mut self, name: &str, inputs: &[usize], argument: f64) -> usize {
        let word = self.word(name);
        let input = |place: usize| inputs.get(place).map_or(-1.0, |&input| input as f64);
        self.0.code.extend([word, input(0), input(1), input(2), argument]);
        self.0.code.len() / INSTRUCTION - 1
    }

    pub fn add_to(mut self, graph: &mut Graph, frame: &Frame) -> Result<Expression> {
        self.0.code.insert(0, (self.0.code.len() / INSTRUCTION) as f64);
        graph.decode(&self.0, frame)?.remove(0)
    }
}
