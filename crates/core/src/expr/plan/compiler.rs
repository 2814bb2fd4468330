//! Writes the instructions of one chain, and gives the values between them their room.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{lanes::Task, schedule::Schedule};
use crate::{
    Code, Error, Result,
    expr::{
        ops::{Op, cell::Cell},
        run::chain::{Action, Chain, Cursor, Instruction, Place, STRIP},
    },
    simd::Power,
};

pub struct Compiler<'s, 'a> {
    schedule: &'s mut Schedule<'a>,
    is_wide: bool,
    code: Vec<Instruction>,
    /// Where each member's value is, and how many readers it has yet to have.
    places: FxHashMap<usize, Place>,
    readers: FxHashMap<usize, usize>,
    /// How many of the schedule's scratch strips have been taken, and those that are free again.
    taken: usize,
    free: Vec<Place>,
}

impl<'s, 'a> Compiler<'s, 'a> {
    /// `members` are the tasks of the chain in order, and `width` is the floats in one of its rows.
    pub fn chain(schedule: &'s mut Schedule<'a>, members: &[usize], width: usize) -> Result<Chain> {
        let (tasks, root) = (schedule.tasks, members[members.len() - 1]);
        let mut states = vec![];
        if let Op::Scan(_, first) = &tasks[root].op {
            for number in first {
                let start = schedule.reserve_filled(width, vec![number.get()]);
                states.push(Place { start, cursor: Cursor::Column });
            }
        }
        let (code, places, readers, taken, free) = Default::default();
        let is_wide = tasks[root].is_wide;
        let mut compiler = Self { schedule, is_wide, code, places, readers, taken, free };
        for &input in members.iter().flat_map(|&id| &tasks[id].inputs) {
            *compiler.readers.entry(input).or_default() += 1;
        }
        for &id in members {
            let Task { op, inputs, .. } = &tasks[id];
            let place = match *op {
                Op::State(state) => *states.get(state).ok_or_else(|| {
                    Error::new(Code::InvalidExpression, "A scan reads a state that it lacks.")
                })?,
                Op::Scan(output, _) => compiler.update(inputs, &states, output),
                Op::Spread => compiler.apply(Action::Spread, inputs, id == root),
                Op::Cell(Cell::Power(exponent)) => {
                    let known = compiler.schedule.powers.entry(exponent);
                    let power = known.or_insert_with(|| Arc::new(Power::new(exponent.get())));
                    let action = Action::Raise(Arc::clone(power));
                    compiler.apply(action, inputs, id == root)
                }
                Op::Cell(cell) => compiler.apply(Action::Apply(cell), inputs, id == root),
                _ => unreachable!("nothing else is fused"),
            };
            compiler.places.insert(id, place);
        }
        Ok(Chain { code: compiler.code, is_scan: !states.is_empty() })
    }

    fn place(&mut self, id: usize) -> Place {
        self.places.get(&id).copied().unwrap_or_else(|| self.schedule.place(id, self.is_wide))
    }

    fn scratch(&mut self) -> Place {
        self.free.pop().unwrap_or_else(|| {
            if self.taken == self.schedule.scratch.len() {
                let start = self.schedule.reserve(STRIP);
                self.schedule.scratch.push(start);
            }
            self.taken += 1;
            Place { start: self.schedule.scratch[self.taken - 1], cursor: Cursor::Scratch }
        })
    }

    /// Adds an instruction, and gives the place of its result.
    fn apply(&mut self, mut action: Action, given: &[usize], is_root: bool) -> Place {
        let mut inputs = [Place::OUTPUT; 3];
        for (place, &id) in inputs.iter_mut().zip(given) {
            *place = self.place(id);
            let readers = self.readers.entry(id).and_modify(|count| *count -= 1).or_default();
            if *readers == 0 && place.cursor == Cursor::Scratch {
                self.free.push(*place);
            }
        }
        // A term of a weighted sum need not be stored before it is added. The roundings are the same.
        if let Action::Apply(cell @ (Cell::Add | Cell::Sub)) = action
            && inputs[0] != inputs[1]
            && self.free.contains(&inputs[1])
            && let Some(Instruction { inputs: [x, y, _], .. }) = self.code.pop_if(|last| {
                matches!(last.action, Action::Apply(Cell::Mul)) && last.output == inputs[1]
            })
        {
            action =
                Action::Apply(if cell == Cell::Add { Cell::AddProduct } else { Cell::SubProduct });
            inputs = [inputs[0], x, y];
        }
        let output = if is_root { Place::OUTPUT } else { self.scratch() };
        self.code.push(Instruction { action, inputs, output });
        output
    }

    fn copy(&mut self, from: Place, output: Place) -> Place {
        self.code.push(Instruction { action: Action::Move, inputs: [from; 3], output });
        output
    }

    /// Gives each state of a scan its next value, and puts that of `output` out.
    fn update(&mut self, next: &[usize], states: &[Place], output: usize) -> Place {
        let mut places: Vec<Place> = next.iter().map(|&id| self.place(id)).collect();
        // A state that becomes another's must be saved before either changes.
        for place in places.iter_mut().filter(|place| place.cursor == Cursor::Column) {
            let saved = self.scratch();
            *place = self.copy(*place, saved);
        }
        for (&place, &state) in places.iter().zip(states) {
            self.copy(place, state);
        }
        self.copy(places[output], Place::OUTPUT)
    }
}
