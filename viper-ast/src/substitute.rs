//! Free variables, and substitution that captures none.

use std::collections::HashMap;

use indexmap::IndexSet;

use crate::{Expr, Name, Op, Var};

impl Expr {
    /// The variables that occur free, in order of first occurrence.
    pub fn free_vars(&self) -> IndexSet<Var> {
        fn collect<'a>(e: &'a Expr, bound: &mut Vec<&'a Name>, free: &mut IndexSet<Var>) {
            if let Some(var) = e.as_var().filter(|var| !bound.contains(&&var.name)) {
                free.insert(var.clone());
            }
            for (index, arg) in e.args().iter().enumerate() {
                let depth = bound.len();
                bound.extend(e.op().bound().iter().filter(|_| e.op().binds_in(index)).map(|var| &var.name));
                collect(arg, bound, free);
                bound.truncate(depth);
            }
        }
        let mut free = IndexSet::new();
        collect(self, &mut Vec::new(), &mut free);
        free
    }

    /// Replaces each of `vars` by the value at its index. Bound variables are renamed, so nothing is captured.
    ///
    /// A value that reads the heap means something else under `old`: store it in a variable first.
    #[must_use]
    pub fn substitute<'a>(&self, vars: impl IntoIterator<Item = &'a Var>, values: &[Expr]) -> Expr {
        let mut map: HashMap<Name, Expr> = vars.into_iter().map(|var| var.name.clone()).zip(values.to_vec()).collect();
        self.substitute_in(&mut map)
    }

    fn substitute_in(&self, map: &mut HashMap<Name, Expr>) -> Expr {
        if let Some(var) = self.as_var() {
            // A variable that stands for another keeps its own place, so that errors point into the clause.
            let placed = |value: &Expr| if value.args().is_empty() { value.at(self.origin) } else { value.clone() };
            return map.get(&var.name).map_or_else(|| self.clone(), placed);
        }
        let bound = self.op().bound();
        if bound.is_empty() {
            return self.map_args(|arg| arg.substitute_in(map));
        }
        let renewed: Vec<Var> = bound.iter().map(Var::renewed).collect();
        let outside = usize::from(!self.op().binds_in(0)).min(self.args().len());
        let mut args: Vec<Expr> = self.args()[..outside].iter().map(|arg| arg.substitute_in(map)).collect();
        let shadowed: Vec<_> =
            bound.iter().zip(&renewed).map(|(old, new)| map.insert(old.name.clone(), new.into())).collect();
        args.extend(self.args()[outside..].iter().map(|arg| arg.substitute_in(map)));
        for (var, before) in bound.iter().zip(shadowed).rev() {
            match before {
                Some(value) => map.insert(var.name.clone(), value),
                None => map.remove(&var.name),
            };
        }
        Expr::new(self.origin, self.op().rebound(renewed), args)
    }

    /// Makes each `old(e)` refer to `label`.
    #[must_use]
    pub fn old_means(&self, label: &Name) -> Expr {
        self.rewrite(&mut |e| match e.op() {
            Op::Old(None) => Expr::new(e.origin, Op::Old(Some(label.clone())), e.args().to_vec()),
            _ => e,
        })
    }
}

impl Op {
    /// The same binder over other variables.
    #[must_use]
    pub fn rebound(&self, mut vars: Vec<Var>) -> Op {
        match self {
            Op::Let(var) => Op::Let(vars.pop().unwrap_or_else(|| var.clone())),
            Op::Forall(_) => Op::Forall(vars),
            Op::Exists(_) => Op::Exists(vars),
            Op::ForPerm(_) => Op::ForPerm(vars),
            other => other.clone(),
        }
    }
}
