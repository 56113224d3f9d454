//! Which part of the tokens each bucket is due: weights (section 6.1) in a tree (section 6.3).
//!
//! Buckets with one profile have one share, so the work grows with the rules, not the flows.

use crate::classify::{Profile, WEIGHT};
use crate::random::Random;

const ROOT: usize = 0;

/// A named class. Its weight is that of all the classes below it, active or not, so what one of
/// them leaves unused goes to its siblings first.
struct Node {
    name: String,
    parent: usize,
    weight: f64,
    active_weight: f64,
    share: f64,
}

/// The buckets of one profile.
struct Pool<Bucket> {
    node: usize,
    bucket_weight: f64,
    bucket_share: f64,
    members: Vec<Bucket>,
    next_member: usize,
    credit: f64,
}

impl<Bucket> Pool<Bucket> {
    fn share(&self) -> f64 {
        self.bucket_share * self.members.len() as f64
    }
}

pub(super) struct Shares<Bucket> {
    /// Parents come before their children.
    nodes: Vec<Node>,
    pools: Vec<Pool<Bucket>>,
}

impl<Bucket: Copy> Shares<Bucket> {
    pub fn new(profiles: &[Profile]) -> Self {
        let node = |name: &str, parent| Node {
            name: name.to_owned(),
            parent,
            weight: 0.0,
            active_weight: 0.0,
            share: 1.0,
        };
        let mut nodes = vec![node("", ROOT)];
        let mut pools = Vec::new();
        for profile in profiles {
            let bucket_weight = profile.config.number(&WEIGHT);
            let mut at = ROOT;
            for name in &profile.path {
                let known = nodes.iter().position(|node| node.parent == at && node.name == *name);
                at = known.unwrap_or_else(|| {
                    nodes.push(node(name, at));
                    nodes.len() - 1
                });
                nodes[at].weight += bucket_weight;
            }
            pools.push(Pool {
                node: at,
                bucket_weight,
                bucket_share: 0.0,
                members: Vec::new(),
                next_member: 0,
                credit: 0.0,
            });
        }
        Self { nodes, pools }
    }

    /// Takes over the buckets of a tree of the same shape.
    pub fn resume(&mut self, old: Self) {
        for (pool, old) in self.pools.iter_mut().zip(old.pools) {
            *pool = Pool { bucket_weight: pool.bucket_weight, ..old };
        }
        self.rebalance();
    }

    pub fn profiles(&self) -> usize {
        self.pools.len()
    }

    pub fn members(&self, profile: usize) -> &[Bucket] {
        &self.pools[profile].members
    }

    /// The normalized weight w_i of an active bucket.
    #[inline]
    pub fn of(&self, profile: usize) -> f64 {
        self.pools[profile].bucket_share
    }

    /// Returns the bucket's place.
    pub fn add(&mut self, profile: usize, bucket: Bucket) -> u32 {
        self.pools[profile].members.push(bucket);
        self.rebalance();
        self.pools[profile].members.len() as u32 - 1
    }

    /// Returns the bucket that moved into the freed place.
    pub fn remove(&mut self, profile: usize, place: u32) -> Option<Bucket> {
        let pool = &mut self.pools[profile];
        pool.members.swap_remove(place as usize);
        // The bucket that moves into the place just served has yet to have its turn.
        if pool.next_member == place as usize + 1 {
            pool.next_member -= 1;
        }
        self.rebalance();
        self.pools[profile].members.get(place as usize).copied()
    }

    #[inline(always)]
    fn rebalance(&mut self) {
        if let [only] = &mut self.pools[..] {
            only.bucket_share = (only.members.len().max(1) as f64).recip();
        } else {
            self.rebalance_tree();
        }
    }

    #[inline(never)]
    fn rebalance_tree(&mut self) {
        let nodes = &mut self.nodes;
        nodes.iter_mut().for_each(|node| node.active_weight = 0.0);
        for pool in &self.pools {
            nodes[pool.node].active_weight += pool.bucket_weight * pool.members.len() as f64;
        }
        for child in (1..nodes.len()).rev() {
            let Node { parent, weight, active_weight, .. } = nodes[child];
            nodes[parent].active_weight += if active_weight > 0.0 { weight } else { 0.0 };
        }
        let part = |weight: f64, of: &Node| of.share * weight / of.active_weight.max(weight);
        for child in 1..nodes.len() {
            nodes[child].share = part(nodes[child].weight, &nodes[nodes[child].parent]);
        }
        for pool in &mut self.pools {
            pool.bucket_share = part(pool.bucket_weight, &nodes[pool.node]);
        }
    }

    /// A random bucket, each as likely as its share.
    #[inline(always)]
    pub fn pick(&self, random: &mut Random) -> Option<&Bucket> {
        let mut remaining = if self.pools.len() > 1 { random.unit() } else { 0.0 };
        let mut chosen = None;
        for pool in self.pools.iter().filter(|pool| !pool.members.is_empty()) {
            chosen = Some(&pool.members);
            remaining -= pool.share();
            if remaining < 0.0 {
                break;
            }
        }
        chosen.map(|members| &members[random.below(members.len())])
    }

    /// The next bucket of a weighted round robin.
    pub fn next_in_turn(&mut self) -> Option<Bucket> {
        self.pools.iter_mut().for_each(|pool| pool.credit += pool.share());
        let active = self.pools.iter_mut().filter(|pool| !pool.members.is_empty());
        let pool = active.max_by(|a, b| a.credit.total_cmp(&b.credit))?;
        pool.credit -= 1.0;
        let turn = if pool.next_member < pool.members.len() { pool.next_member } else { 0 };
        pool.next_member = turn + 1;
        Some(pool.members[turn])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::classify::Classifier;
    use crate::config::Config;

    #[test]
    fn a_deletion_costs_no_other_bucket_its_turn() {
        let classifier = Classifier::new(&Config::new("sfed").unwrap().settings).unwrap();
        let mut shares = Shares::new(classifier.profiles());
        (0..4).for_each(|slot| _ = shares.add(0, slot));
        assert_eq!([(); 2].map(|()| shares.next_in_turn()), [Some(0), Some(1)]);
        shares.remove(0, 1);
        assert_eq!([(); 3].map(|()| shares.next_in_turn()), [Some(3), Some(2), Some(0)]);
    }
}
