//! Circular lists whose links are slot numbers, so that they need neither pointers nor `unsafe`.

use std::iter;

use super::Slot;
use super::column::{Column, OutOfMemory};

/// No slot.
pub(super) const NONE: Slot = Slot::MAX;

#[derive(Clone, Copy, Debug)]
struct Link {
    prev: Slot,
    next: Slot,
}

const UNLINKED: Link = Link { prev: NONE, next: NONE };

/// One list. Its links live in a [`Links`], which many rings can share.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ring {
    front: Slot,
}

impl Default for Ring {
    fn default() -> Self {
        Self { front: NONE }
    }
}

impl Ring {
    #[inline]
    pub(super) fn front(self) -> Option<Slot> {
        (self.front != NONE).then_some(self.front)
    }
}

/// A stack of unlinked slots, threaded through their unused links.
#[derive(Debug, Default)]
pub(super) struct Vacancies(Ring);

impl Vacancies {
    pub(super) fn is_empty(&self) -> bool {
        self.0.front().is_none()
    }
}

/// The links of every slot. A slot is in at most one ring. Each operation is O(1).
#[derive(Debug, Default)]
pub(super) struct Links(Column<Link>);

impl Links {
    /// One more than the highest slot ever linked.
    #[inline]
    pub(super) fn span(&self) -> usize {
        self.0.len()
    }

    pub(super) fn reserve(&mut self, slots: usize) -> Result<(), OutOfMemory> {
        self.0.reserve(slots)
    }

    #[inline]
    pub(super) fn is_linked(&self, slot: Slot) -> bool {
        self.0.get(slot).is_some_and(|link| link.prev != NONE)
    }

    #[inline]
    pub(super) fn push_back(&mut self, ring: &mut Ring, slot: Slot) {
        self.0.extend_to(slot, UNLINKED);
        match ring.front() {
            Some(front) => self.link_before(front, slot),
            None => {
                self.0[slot] = Link { prev: slot, next: slot };
                ring.front = slot;
            }
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, ring: &mut Ring, slot: Slot) {
        let next = self.unlink(slot);
        self.0[slot] = UNLINKED;
        if ring.front == slot {
            ring.front = if next == slot { NONE } else { next };
        }
    }

    #[inline(always)]
    pub(super) fn move_to_back(&mut self, ring: &mut Ring, slot: Slot) {
        if slot == ring.front {
            self.rotate(ring);
        } else {
            self.unlink(slot);
            self.link_before(ring.front, slot);
        }
    }

    /// Makes the front of a ring that is not empty its back, and returns it. No link changes.
    #[inline]
    pub(super) fn rotate(&self, ring: &mut Ring) -> Slot {
        let front = ring.front;
        ring.front = self.0[front].next;
        front
    }

    /// The ring's slots, front first.
    pub(super) fn iter(&self, ring: Ring) -> impl Iterator<Item = Slot> {
        iter::successors(ring.front(), move |&slot| {
            Some(self.0[slot].next).filter(|&next| next != ring.front)
        })
    }

    /// Keeps an unlinked slot for [`Self::take_vacant`].
    #[inline]
    pub(super) fn vacate(&mut self, vacancies: &mut Vacancies, slot: Slot) {
        self.0[slot].next = vacancies.0.front;
        vacancies.0.front = slot;
    }

    /// A vacated slot, or else the first one never used.
    #[inline]
    pub(super) fn take_vacant(&self, vacancies: &mut Vacancies) -> Slot {
        if vacancies.is_empty() { self.span() as Slot } else { self.rotate(&mut vacancies.0) }
    }

    #[inline(always)]
    fn unlink(&mut self, slot: Slot) -> Slot {
        let links = self.0.as_mut_slice();
        let Link { prev, next } = links[slot as usize];
        links[prev as usize].next = next;
        links[next as usize].prev = prev;
        next
    }

    #[inline(always)]
    fn link_before(&mut self, next: Slot, slot: Slot) {
        let links = self.0.as_mut_slice();
        let prev = links[next as usize].prev;
        links[next as usize].prev = slot;
        links[prev as usize].next = slot;
        links[slot as usize] = Link { prev, next };
    }

    /// The ring's slots, after asserting that its backward links agree.
    #[cfg(feature = "internals")]
    pub(super) fn checked(&self, ring: Ring) -> Vec<Slot> {
        let slots: Vec<Slot> = self.iter(ring).take(self.span() + 1).collect();
        assert!(slots.len() <= self.span(), "the ring does not close");
        for &slot in &slots {
            assert_eq!(self.0[self.0[slot].next].prev, slot, "a broken backward link");
        }
        slots
    }
}
