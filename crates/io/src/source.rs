//! Bytes that can be read at any offset, so that a large file is never held whole.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
    path::Path,
    sync::Mutex,
};

use hindcast_core::{Code, Error, Result};

use crate::context::{Context, invalid, reserved};

pub enum Source {
    File { file: Mutex<File>, length: u64 },
    Memory(Vec<u8>),
}

pub fn access(cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::NotFound => Error::new(Code::FileNotFound, "the file does not exist."),
        _ => Error::new(Code::FileAccess, format!("the file cannot be read: {cause}.")),
    }
}

impl Source {
    pub fn open(path: &Path, cx: Context) -> Result<Self> {
        let mut file = File::open(path).map_err(|cause| access(&cause))?;
        let metadata = file.metadata().map_err(|cause| access(&cause))?;
        if metadata.is_dir() {
            let message = "this is a folder. Name a file, or read it as a market.";
            return Err(Error::new(Code::FileAccess, message));
        }
        if metadata.is_file() {
            return Ok(Self::File { file: Mutex::new(file), length: metadata.len() });
        }
        // A pipe can be read only once.
        let mut bytes = Vec::new();
        while (&mut file).take(1 << 20).read_to_end(&mut bytes).map_err(|e| access(&e))? > 0 {
            cx.control.check()?;
            cx.check_bytes(bytes.len() as u64)?;
        }
        Ok(Self::Memory(bytes))
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::File { length, .. } => *length,
            Self::Memory(bytes) => bytes.len() as u64,
        }
    }

    /// The part of `range` that exists. A file's bytes are copied to `buffer`.
    pub fn get<'a>(&'a self, range: Range<u64>, buffer: &'a mut Vec<u8>) -> Result<&'a [u8]> {
        let end = range.end.min(self.len());
        let start = range.start.min(end);
        if let Self::Memory(bytes) = self {
            return Ok(&bytes[start as usize..end as usize]);
        }
        let length = (end - start) as usize;
        if buffer.len() < length {
            *buffer = crate::context::zeros(length)?;
        }
        self.fill(start, &mut buffer[..length]).map_err(|cause| access(&cause))?;
        Ok(&buffer[..length])
    }

    /// A copy of `range`, all of which must exist.
    pub fn copy(&self, range: Range<u64>) -> Result<Vec<u8>> {
        if range.start > range.end || range.end > self.len() {
            return Err(invalid("the file is cut short."));
        }
        let mut bytes = reserved((range.end - range.start) as usize)?;
        let read = match self {
            Self::Memory(all) => {
                (&all[range.start as usize..range.end as usize]).read_to_end(&mut bytes)
            }
            Self::File { file, .. } => seek(file, range.start)
                .and_then(|file| (&*file).take(range.end - range.start).read_to_end(&mut bytes)),
        };
        read.map_err(|cause| access(&cause))?;
        Ok(bytes)
    }

    pub fn head(&self, length: u64) -> Result<Vec<u8>> {
        self.copy(0..length.min(self.len()))
    }

    pub fn into_bytes(self, cx: Context) -> Result<Vec<u8>> {
        cx.check_bytes(self.len())?;
        match self {
            Self::Memory(bytes) => Ok(bytes),
            Self::File { length, .. } => self.copy(0..length),
        }
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader { source: self, position: 0 }
    }

    fn fill(&self, start: u64, target: &mut [u8]) -> io::Result<()> {
        match self {
            Self::Memory(bytes) => (&bytes[start as usize..]).read_exact(target),
            Self::File { file, .. } => seek(file, start)?.read_exact(target),
        }
    }
}

fn seek(file: &Mutex<File>, to: u64) -> io::Result<std::sync::MutexGuard<'_, File>> {
    let mut file = file.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    file.seek(SeekFrom::Start(to))?;
    Ok(file)
}

/// A position in a [`Source`], for libraries that want `Read + Seek`.
pub struct Reader<'a> {
    source: &'a Source,
    pub position: u64,
}

impl Read for Reader<'_> {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        let left = self.source.len().saturating_sub(self.position);
        let length = left.min(target.len() as u64) as usize;
        if length > 0 {
            self.source.fill(self.position, &mut target[..length])?;
        }
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for Reader<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.source.len().checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
