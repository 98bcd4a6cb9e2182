//! The choice of a new wait level.

use viper_ast::{Block, Builder, Check, Expr, Ext, Levels};

/// The function behind `level`. Its values are rationals, so there is room between any two.
pub(super) const LEVEL: &str = "$level";

static EMPTY: Check = Check::new("level.bounds.empty", "a lower bound of the level might not be below an upper bound");

/// Assumes that `level`, which nothing constrains yet, lies between the bounds, after proving that it can. Without
/// bounds it lies above the wait level.
pub(crate) fn choose(b: Builder, level: &Expr, bounds: &Levels) -> Block {
    let Levels { above, below, .. } = bounds;
    if above.is_empty() && below.is_empty() {
        return vec![b.inhale(b.ext(Ext::WaitsBelow, [level.clone()]))];
    }
    let has_room = above.iter().flat_map(|low| below.iter().map(move |high| b.checking(&EMPTY).lt(low, high)));
    let between = above.iter().map(|low| b.lt(low, level)).chain(below.iter().map(|high| b.lt(level, high)));
    vec![b.assert(b.all(has_room)), b.inhale(b.all(between))]
}
