//! The real verifier reads printed expressions as they were built: it proves the values that we compute for them.

use fastrand::Rng;
use viperkit::ast::{Builder, Expr, Method, Program, Type, Var};
use viperkit::{Frontend, Sources, Span, Tool, Translation, UsageError, Verdict};

const B: Builder = Builder::NONE;

#[derive(clap::Parser)]
struct Generated {
    #[arg(long)]
    wrong: bool,
}

fn number(rng: &mut Rng, depth: u32) -> (Expr, i64) {
    if depth == 0 {
        let value = rng.i64(-4..5);
        return (B.int(value), value);
    }
    let ((a, x), (b, y), (c, z)) = (number(rng, depth - 1), number(rng, depth - 1), truth(rng, depth - 1));
    match rng.u8(..9) {
        0 => (B.add(a, b), x + y),
        1 => (B.mul(a, b), x * y),
        2 if y != 0 => (B.div(a, b), x.div_euclid(y)),
        3 if y != 0 => (B.modulo(a, b), x.rem_euclid(y)),
        4 => (B.neg(a), -x),
        5 => (B.cond(c, a, b), if z { x } else { y }),
        6 => {
            let var = Var::new("v", Type::Int);
            (B.let_in(var.clone(), a, B.sub(&var, b)), x - y)
        }
        7 => (
            B.len(B.concat(B.seq(Type::Int, [a]), B.cond(c, B.seq(Type::Int, [b]), B.seq(Type::Int, [])))),
            1 + i64::from(z),
        ),
        _ => (B.sub(a, b), x - y),
    }
}

fn truth(rng: &mut Rng, depth: u32) -> (Expr, bool) {
    if depth == 0 {
        let value = rng.bool();
        return (B.bool(value), value);
    }
    let ((a, x), (b, y)) = (truth(rng, depth - 1), truth(rng, depth - 1));
    match rng.u8(..8) {
        0 => (B.and(a, b), x && y),
        1 => (B.or(a, b), x || y),
        2 => (B.implies(a, b), !x || y),
        3 => (B.iff(a, b), x == y),
        4 => (B.ne(a, b), x != y),
        5 => (B.not(a), !x),
        6 => (B.cond(&a, b, &a), x && y),
        _ => {
            let ((a, x), (b, y)) = (number(rng, depth - 1), number(rng, depth - 1));
            (B.lt(a, b), x < y)
        }
    }
}

impl Frontend for Generated {
    const EXTENSIONS: &'static [&'static str] = &[];

    fn translate(&self, sources: &mut Sources) -> Result<Vec<Translation>, UsageError> {
        let (b, mut rng) = (Builder::claim(Span::new(sources.add("generated", "x"), 0..1)), Rng::with_seed(1));
        let mut method = Method::default();
        let claims = (0..80).map(|index| {
            let (e, value) = number(&mut rng, 4);
            b.assert(b.eq(e, value + i64::from(self.wrong && index == 0)))
        });
        method.body = Some(claims.collect());
        Ok(vec![Translation::new("generated", Ok(Program::new(vec![b.member("claims", method)])))])
    }
}

#[test]
fn the_verifier_agrees_on_generated_expressions() {
    let report = Tool::of::<Generated>().run(["--no-cache"]).unwrap();
    assert_eq!(report.verdict(), Verdict::Verified, "{}", report.to_json());
    assert_eq!(Tool::of::<Generated>().run(["--no-cache", "--wrong"]).unwrap().verdict(), Verdict::Failed);
}
