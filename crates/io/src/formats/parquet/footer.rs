//! Checks a Parquet footer before polars parses it.
//!
//! polars reserves memory for as many items as a list declares, and follows the schema's nesting by
//! recursion. A failed allocation or a full stack would end the process. So the footer, which is in
//! Thrift's compact encoding, is first walked here without building anything.

use hindcast_core::Result;

use crate::{
    context::{Context, check_memory},
    formats::damage::damaged,
    source::Source,
};

const DEEPEST: usize = 64;
/// polars keeps no more than this for one item of a list, or for one step of a column's path.
const ITEM_BYTES: usize = 256;

/// What a field must hold. polars reads the fields that it knows by their number and ignores the
/// type that they declare, so this walk sees what polars will see only if the two agree.
#[derive(Clone, Copy)]
enum Shape {
    /// A field that polars skips by its declared type.
    Any,
    Bool,
    Byte,
    Int,
    Bytes,
    List(&'static Shape),
    /// The fields, from number 1.
    Struct(&'static [Shape]),
    /// A node of the schema, with its name and its number of children.
    Node,
    Name,
    Children,
    LogicalType,
}

use Shape::{Any, Bool, Byte, Bytes, Children, Int, List, LogicalType, Name, Node, Struct};

const EMPTY: Shape = Struct(&[]);
const TIME: Shape = Struct(&[Bool, Struct(&[EMPTY, EMPTY, EMPTY])]);
#[rustfmt::skip]
const LOGICAL_TYPES: &[Shape] = &[
    EMPTY, EMPTY, EMPTY, EMPTY, Struct(&[Int, Int]), EMPTY, TIME, TIME, Any, Struct(&[Byte, Bool]),
    EMPTY, EMPTY, EMPTY, EMPTY, EMPTY,
];
const NODE: &[Shape] = &[Int, Int, Int, Name, Children, Int, Int, Int, Int, LogicalType];
const STATISTICS: Shape = Struct(&[Bytes, Bytes, Int, Int, Bytes, Bytes, Bool, Bool]);
#[rustfmt::skip]
const COLUMN: Shape = Struct(&[
    Int, List(&Int), List(&Bytes), Int, Int, Int, Int, Any, Int, Int, Int, STATISTICS, Any, Int, Int,
]);
const CHUNK: Shape = Struct(&[Bytes, Int, COLUMN, Int, Int, Int, Int]);
const SORTING: Shape = Struct(&[Int, Bool, Bool]);
const GROUP: Shape = Struct(&[List(&CHUNK), Int, Int, List(&SORTING), Int, Int, Int]);
const KEY_VALUE: Shape = Struct(&[Bytes, Bytes]);
const ORDER: Shape = Struct(&[EMPTY, EMPTY]);
const FILE: Shape =
    Struct(&[Int, List(&Node), Int, List(&GROUP), List(&KEY_VALUE), Bytes, List(&ORDER)]);

/// Takes a number of seven bits a byte off the front of `bytes`.
pub fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = bytes.iter().take(10).position(|byte| *byte < 0x80)? + 1;
    let digits = bytes.split_off(..length)?.iter().rev();
    Some(digits.fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7F)))
}

pub fn zigzag(bytes: &mut &[u8]) -> Option<i64> {
    varint(bytes).map(|coded| (coded >> 1) as i64 ^ -((coded & 1) as i64))
}

#[derive(Default)]
struct Walk<'a> {
    rest: &'a [u8],
    /// The bytes that polars will take.
    memory: usize,
    /// The length of the current node's name, and its number of children.
    node: (usize, usize),
    /// For each open group of the schema: the children still to come, and the size of its path.
    groups: Vec<(usize, usize)>,
    /// The headers of logical types that polars does not know, counted from the footer's end.
    unknown_types: Vec<usize>,
}

impl Walk<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.rest.split_off_first().copied()
    }

    /// `kind` is Thrift's code for the type that the value declares.
    fn value(&mut self, kind: u8, shape: Shape, depth: usize) -> Option<()> {
        let depth = depth.checked_sub(1)?;
        match (kind, shape) {
            (1 | 2, Any | Bool) => {}
            (3, Any | Byte) => drop(self.byte()?),
            (4..=6, Any | Int) => drop(varint(&mut self.rest)?),
            (5, Children) => self.node.1 = u32::try_from(zigzag(&mut self.rest)?).ok()? as usize,
            (7, Any) => drop(self.rest.split_off(..8)?),
            (8, Any | Bytes | Name) => {
                let length = varint(&mut self.rest)? as usize;
                self.rest.split_off(..length)?;
                if let Name = shape {
                    self.node.0 = length;
                }
            }
            (9, Any) => self.list(Any, depth)?,
            (9, List(item)) => self.list(*item, depth)?,
            (12, Any) => self.fields(&[], depth)?,
            (12, Struct(fields)) => self.fields(fields, depth)?,
            (12, LogicalType) => {
                if matches!(self.rest.first()? >> 4, 0 | 9) {
                    self.unknown_types.push(self.rest.len() + 1);
                }
                self.fields(LOGICAL_TYPES, depth)?;
            }
            (12, Node) => self.node(depth)?,
            _ => return None,
        }
        Some(())
    }

    fn list(&mut self, item: Shape, depth: usize) -> Option<()> {
        let header = self.byte()?;
        let (kind, short) = (header & 15, u64::from(header >> 4));
        let length = if short == 15 { varint(&mut self.rest)? } else { short };
        // Every item takes at least a byte. A footer has no lists of booleans.
        if length > self.rest.len() as u64 || (length > 0 && kind <= 2) {
            return None;
        }
        if let Struct(_) | Node = item {
            self.memory = self.memory.saturating_add(length as usize * ITEM_BYTES);
        }
        (0..length).try_for_each(|_| self.value(kind, item, depth))
    }

    fn fields(&mut self, shapes: &[Shape], depth: usize) -> Option<()> {
        let mut number: u8 = 0;
        loop {
            let header = self.byte()?;
            number = match header >> 4 {
                _ if header == 0 => return Some(()),
                0 => u8::try_from(zigzag(&mut self.rest)?).ok()?,
                step => number.checked_add(step)?,
            };
            let shape = shapes.get(usize::from(number.checked_sub(1)?)).unwrap_or(&Any);
            self.value(header & 15, *shape, depth)?;
        }
    }

    fn node(&mut self, depth: usize) -> Option<()> {
        self.node = (0, 0);
        self.fields(NODE, depth)?;
        while self.groups.pop_if(|(children, _)| *children == 0).is_some() {}
        let mut path = self.node.0 + ITEM_BYTES;
        if let Some((children, above)) = self.groups.last_mut() {
            (*children, path) = (*children - 1, path + *above);
        }
        self.memory = self.memory.saturating_add(path);
        self.groups.push((self.node.1, path));
        (self.groups.len() <= DEEPEST).then_some(())
    }
}

/// The footer with the eight bytes that follow it, safe for polars to parse.
pub fn read(source: &Source, cx: Context) -> Result<Vec<u8>> {
    let end = source.len().saturating_sub(8);
    let [a, b, c, d, b'P', b'A', b'R', b'1'] = source.copy(end..source.len())?[..] else {
        return Err(damaged("it does not end with PAR1"));
    };
    let start = end.wrapping_sub(u32::from_le_bytes([a, b, c, d]).into());
    let mut footer = source.copy(start..source.len())?;
    let length = footer.len().saturating_sub(8);
    let mut walk = Walk { rest: &footer[..length], ..Walk::default() };
    walk.value(12, FILE, DEEPEST).ok_or_else(|| damaged("its footer is malformed"))?;
    cx.check_bytes(walk.memory as u64)?;
    check_memory(walk.memory)?;
    // polars refuses a whole file for one column of a type that is newer than it is. That type is a
    // node's last field, so giving the field the next number makes polars skip it.
    for from_end in walk.unknown_types {
        if let header @ 0x10..0xF0 = &mut footer[length - from_end] {
            *header += 0x10;
        }
    }
    Ok(footer)
}
