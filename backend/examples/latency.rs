//! Measures how long a worker takes for one Viper file: `cargo run -p viperkit-backend --example latency FILE RUNS`.

use std::time::{Duration, Instant};

use viperkit_backend::{Backend, Config, Home};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [file, runs, rest @ ..] = &arguments[..] else { return Err("usage: latency FILE RUNS [ARGUMENT...]".into()) };
    let text = std::fs::read_to_string(file)?;
    let config = Config { no_daemon: true, arguments: rest.to_vec(), ..Config::default() };
    let backend = Backend::ensure(&Home::locate()?, &config)?;
    for run in 0..runs.parse::<u32>()? {
        let start = Instant::now();
        let mut members = Vec::new();
        let outcome = backend.verify(&text, Duration::from_secs(10), &mut |member| members.push(member.clone()))?;
        if run == 0 {
            println!("{members:?}\n{outcome:?}");
        }
        print!("{} ", start.elapsed().as_millis());
    }
    println!("ms");
    Ok(())
}
