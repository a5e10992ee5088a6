//! This node's last GRANDPA votes, on disk before their signatures exist.

use crate::signing_record::Error;
use codec::{Decode, DecodeAll, Encode};
use sp_core::H256;
use std::{
    fs::{File, OpenOptions},
    io::{self, Read},
    os::unix::fs::FileExt,
    path::Path,
};

pub const FILE_NAME: &str = "grandpa-record.bin";
const FORMAT: u8 = 1;
/// The file is one disk sector, which is written whole or not at all.
const SECTOR: usize = 512;
/// A restarted voter signs the votes of its last round again.
const VOTES_KEPT: usize = 8;

/// A set id and a round, in the order in which they come.
pub type Round = (u64, u64);

/// What GRANDPA signs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Vote {
    /// Prevote, precommit or proposal.
    kind: u8,
    target: (H256, u32),
    round: u64,
    set_id: u64,
}

impl Vote {
    pub fn from_payload(mut payload: &[u8]) -> Option<Self> {
        Self::decode_all(&mut payload).ok()
    }

    fn round(&self) -> Round {
        (self.set_id, self.round)
    }
}

#[derive(Default, Encode, Decode)]
struct Content {
    /// Whether the voter has forgotten votes, and must not vote until their round is over.
    is_sitting_out: bool,
    /// Oldest first.
    votes: Vec<Vote>,
}

pub struct Record {
    file: File,
    content: Content,
}

impl Record {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let io_error = |error| Error::Io(path.into(), error);
        let mut file = OpenOptions::new()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(path)
            .map_err(io_error)?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(io_error)?;
        let content = match bytes.split_first() {
            None => Content::default(),
            Some((&FORMAT, mut rest)) => {
                Content::decode(&mut rest).map_err(|_| Error::Damaged(path.into(), 1))?
            }
            Some(_) => return Err(Error::Foreign(path.into())),
        };
        Ok(Self { file, content })
    }

    /// The round that the voter must see begun before it may have its key, if any.
    pub fn sitting_out(&self) -> Option<Round> {
        self.last_round().filter(|_| self.content.is_sitting_out)
    }

    pub fn set_sitting_out(&mut self, is_sitting_out: bool) -> io::Result<()> {
        self.content.is_sitting_out = is_sitting_out && !self.content.votes.is_empty();
        self.save()
    }

    /// Whether the vote is now on record. One that may contradict an earlier vote is not.
    pub fn admit(&mut self, vote: Vote) -> io::Result<bool> {
        let votes = &self.content.votes;
        if !votes.contains(&vote) {
            let has_rival =
                votes.iter().any(|cast| (cast.round(), cast.kind) == (vote.round(), vote.kind));
            if has_rival || Some(vote.round()) < self.last_round() {
                return self.set_sitting_out(true).map(|()| false);
            }
            self.content.votes.push(vote);
            self.content.votes.drain(..self.content.votes.len().saturating_sub(VOTES_KEPT));
        }
        self.save().map(|()| true)
    }

    fn last_round(&self) -> Option<Round> {
        self.content.votes.last().map(Vote::round)
    }

    fn save(&self) -> io::Result<()> {
        let mut bytes = (FORMAT, &self.content).encode();
        bytes.resize(SECTOR, 0);
        self.file.write_all_at(&bytes, 0)?;
        self.file.sync_data()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use sp_consensus_grandpa::{localized_payload, Message, Precommit, Prevote};

    fn vote(message: Message<bms_runtime::Header>, (set_id, round): Round) -> Vote {
        Vote::from_payload(&localized_payload(round, set_id, &message)).unwrap()
    }

    fn prevote(round: Round, block: u8) -> Vote {
        vote(
            Message::<bms_runtime::Header>::Prevote(Prevote::<bms_runtime::Header>::new(
                H256::repeat_byte(block),
                1,
            )),
            round,
        )
    }

    fn precommit(round: Round, block: u8) -> Vote {
        vote(
            Message::<bms_runtime::Header>::Precommit(Precommit::<bms_runtime::Header>::new(
                H256::repeat_byte(block),
                1,
            )),
            round,
        )
    }

    #[test]
    fn votes_that_go_forward_or_repeat_are_admitted() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut record = Record::open(file.path()).unwrap();
        for round in (1..9).map(|round| (0, round)).chain([(1, 1)]) {
            assert!([prevote(round, 1), precommit(round, 2), prevote(round, 1)]
                .into_iter()
                .all(|vote| record.admit(vote).unwrap()));
        }
        assert_eq!((record.sitting_out(), file.as_file().metadata().unwrap().len()), (None, 512));
    }

    #[test]
    fn a_forgetful_voter_is_refused_across_a_restart_and_then_sits_out() {
        for forgetful in [prevote((1, 7), 2), prevote((1, 1), 1), precommit((0, 9), 1)] {
            let file = tempfile::NamedTempFile::new().unwrap();
            assert!(Record::open(file.path()).unwrap().admit(prevote((1, 7), 1)).unwrap());
            assert!(!Record::open(file.path()).unwrap().admit(forgetful).unwrap());
            assert_eq!(Record::open(file.path()).unwrap().sitting_out(), Some((1, 7)));
        }
    }
}
