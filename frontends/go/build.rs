//! Compiles the generated parser.

fn main() {
    println!("cargo::rerun-if-changed=grammar/src/parser.c");
    cc::Build::new().include("grammar/src").file("grammar/src/parser.c").warnings(false).compile("tree-sitter-gobra");
}
