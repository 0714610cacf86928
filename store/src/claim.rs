//! What a stored fact is about, and which of two facts stands.

use serde::{Deserialize, Serialize};

/// A BLAKE3 hash. Records spell it in hexadecimal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Digest(pub [u8; 32]);

impl Digest {
    /// The hash of some bytes.
    pub fn of(bytes: &[u8]) -> Digest {
        Digest(blake3::hash(bytes).into())
    }

    pub(crate) fn parse(hexadecimal: &str) -> Option<Digest> {
        blake3::Hash::from_hex(hexadecimal).ok().map(|hash| Digest(hash.into()))
    }
}

impl std::fmt::Display for Digest {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        blake3::Hash::from(self.0).fmt(out)
    }
}

impl From<Digest> for String {
    fn from(digest: Digest) -> String {
        digest.to_string()
    }
}

impl TryFrom<String> for Digest {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Digest, &'static str> {
        Digest::parse(&text).ok_or("expected 64 hexadecimal digits")
    }
}

/// This logic, under these options, to this depth. Proofs, failures, sets, baselines and reports each have one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claim {
    /// The hash of a property's cone, or of a whole design.
    pub logic: Digest,
    /// The hash of whatever else the fact depends on, if anything.
    pub options: Option<Digest>,
    /// A number of frames.
    pub depth: usize,
}

/// How the design that a run has read compares with the last one that the store has heard of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Age {
    /// It is the same, or was read later.
    Current,
    /// Another was read later.
    Outdated,
}

/// What becomes of a new claim beside an old one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// The new one takes the place of the old.
    Replaces,
    /// They are the same claim, so their facts add up.
    Joins,
    /// The old one stays.
    Yields,
}

impl Claim {
    /// A claim that depends on no option.
    pub fn new(logic: Digest, depth: usize) -> Claim {
        Claim { logic, options: None, depth }
    }

    /// Whether both are about the same logic and options, at whatever depths.
    pub fn is_about_the_same(&self, other: &Claim) -> bool {
        (self.logic, self.options) == (other.logic, other.options)
    }

    /// Whether a fact with this claim answers a question with that one.
    pub fn covers(&self, question: &Claim) -> bool {
        self.is_about_the_same(question) && self.depth >= question.depth
    }

    /// Decides between this claim and an `old` one in the same place: neither a shallower run nor an outdated one
    /// erases anything.
    pub fn against(&self, old: &Claim, age: Age) -> Standing {
        if self == old {
            Standing::Joins
        } else if self.depth < old.depth || (age == Age::Outdated && !self.is_about_the_same(old)) {
            Standing::Yields
        } else {
            Standing::Replaces
        }
    }

    /// As a batch of format 1 spells it: `logic/depth/options`.
    pub(crate) fn spelled(&self) -> String {
        format!("{}/{}/{}", self.logic, self.depth, self.options.map(String::from).unwrap_or_default())
    }

    /// Options that are no hash, as release 0.1 wrote them, count as none.
    pub(crate) fn parse(text: &str) -> Option<Claim> {
        let mut parts = text.splitn(3, '/');
        let logic = Digest::parse(parts.next()?)?;
        let depth = parts.next()?.parse().ok()?;
        Some(Claim { logic, depth, options: parts.next().and_then(Digest::parse) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn claim(logic: u8, depth: usize) -> Claim {
        Claim::new(Digest([logic; 32]), depth)
    }

    #[test]
    fn neither_a_shallower_claim_nor_an_outdated_one_replaces_another() {
        use {Age::*, Standing::*};
        let old = claim(1, 20);
        for (new, if_current, if_outdated) in [
            (claim(1, 20), Joins, Joins),
            (claim(1, 30), Replaces, Replaces),
            (claim(1, 2), Yields, Yields),
            (claim(2, 20), Replaces, Yields),
            (claim(2, 2), Yields, Yields),
            (Claim { options: Some(Digest::default()), ..old }, Replaces, Yields),
        ] {
            assert_eq!((new.against(&old, Current), new.against(&old, Outdated)), (if_current, if_outdated), "{new:?}");
        }
    }

    #[test]
    fn a_claim_is_read_as_it_was_spelled_and_as_the_first_release_spelled_it() {
        for claim in [claim(7, 20), Claim { options: Some(Digest::of(b"recipe")), ..claim(7, 3) }] {
            assert_eq!(Claim::parse(&claim.spelled()), Some(claim));
        }
        assert_eq!(Claim::parse(&format!("{}/20/Faults/0/18/5/(0, 1)/[]", "07".repeat(32))), Some(claim(7, 20)));
        assert_eq!(Claim::parse("07/20/"), None);
    }
}
