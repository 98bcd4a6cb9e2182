//! Verifies the members of a plain program: from the cache where it can, and otherwise in batches.

mod batch;
mod explain;
mod hints;
mod plan;
mod vacuity;

use std::collections::{HashSet, VecDeque};
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use batch::{Answer, Event, Runner};
use plan::Plan;
use viper_ast::Program;
use viperkit_backend::{Backend, Cache, Config, Home};

use crate::output::Console;
use crate::{Diagnostic, Failure, Report, Settings, Translation, UsageError, Verifier};

/// Starting a JVM for a further verifier does not pay in a run shorter than this.
const DELAY_OF_FURTHER_VERIFIERS: Duration = Duration::from_millis(1500);

type Explain<'a> = &'a dyn Fn(&Failure, Diagnostic) -> Diagnostic;

/// The verification of all programs of one run.
pub(crate) struct Session<'a> {
    settings: &'a Settings,
    explain: Explain<'a>,
    /// The back end of the last program, with its arguments.
    backend: Option<(Vec<String>, Backend)>,
    /// Counts members across programs, for `--shard`.
    dealt: usize,
}

impl<'a> Session<'a> {
    pub(crate) fn new(settings: &'a Settings, explain: Explain<'a>) -> Session<'a> {
        Session { settings, explain, backend: None, dealt: 0 }
    }

    pub(crate) fn verify(
        &mut self,
        program: &Program,
        translation: &Translation,
        report: &mut Report,
        console: &mut Console<'_>,
    ) -> Result<(), UsageError> {
        let started = Instant::now();
        let plan = Plan::of(program);
        let tasks = self.own_tasks(&plan, report);
        report.time("print", started);

        let (started, explain, mut proved) = (Instant::now(), self.explain, HashSet::new());
        self.answer(&plan, &tasks, translation, &mut |event| match event {
            // Members are proved again when another of their batch runs out of time.
            Event::Proved(task, _) if !proved.insert(task) => {}
            Event::Proved(task, time) => {
                report.members.times.push((time, plan.member(task).name.to_string()));
                console.progress(&format!(
                    "[{}/{}] {}",
                    report.members.times.len(),
                    tasks.len(),
                    plan.member(task).name
                ));
            }
            Event::Answered(task, answer) => {
                report.members.cached += usize::from(plan.is_written(task) && matches!(answer, Answer::Stored(_)));
                let diagnostics =
                    explain::answer(&plan, task, answer, translation.handwritten, report.sources(), explain);
                report.extend(diagnostics);
                console.update(report);
            }
        })?;
        report.time("verify", started);

        if self.settings.check_vacuity {
            let started = Instant::now();
            console.progress("checking for vacuity");
            report.extend(vacuity::check(self, &plan, &tasks, translation)?);
            report.time("check vacuity", started);
        }
        Ok(())
    }

    /// Deals the members out to the shards in turn.
    fn own_tasks(&mut self, plan: &Plan<'_>, report: &mut Report) -> Vec<usize> {
        let mut tasks = plan.tasks();
        tasks.retain(|&task| {
            let is_own = self.settings.shard.is_none_or(|shard| self.dealt % shard.count == shard.index);
            self.dealt += 1;
            report.members.total += usize::from(plan.is_written(task));
            report.members.other_shards += usize::from(plan.is_written(task) && !is_own);
            is_own
        });
        tasks
    }

    /// Sends `listen` exactly one answer for each task.
    fn answer(
        &mut self,
        plan: &Plan<'_>,
        tasks: &[usize],
        translation: &Translation,
        listen: &mut dyn FnMut(Event),
    ) -> Result<(), UsageError> {
        if tasks.is_empty() {
            return Ok(());
        }
        let (settings, home) = (self.settings, Home::locate().map_err(UsageError::new)?);
        let cache = match &settings.cache_dir {
            _ if settings.no_cache => None,
            Some(folder) => Some(Cache::at(folder).map_err(UsageError::new)?),
            None => Cache::in_home(&home),
        };
        let backend = self.backend(&home, translation)?;
        let runner = Runner { plan, backend, cache, settings, fingerprint: backend.fingerprint() };
        let mut open = Vec::new();
        for &task in tasks {
            match runner.stored(task) {
                Some(failures) => listen(Event::Answered(task, Answer::Stored(failures))),
                None => open.push(task),
            }
        }
        let cores = settings.jobs.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from);
        run_batches(&runner, plan.batches(&open, cores), cores, listen)
    }

    fn backend(&mut self, home: &Home, translation: &Translation) -> Result<&Backend, UsageError> {
        let Settings { offline, no_daemon, verifier, ref z3, ref verifier_arguments, .. } = *self.settings;
        let own = translation.silicon_arguments.iter().filter(|_| verifier == Verifier::Silicon);
        let option = |argument: &String| argument.split('=').next().map(str::to_owned);
        let own = own
            .filter(|it| !it.starts_with("--") || !verifier_arguments.iter().any(|given| option(given) == option(it)));
        let arguments: Vec<String> = own.chain(verifier_arguments).cloned().collect();
        let backend = match self.backend.take().filter(|(before, _)| *before == arguments) {
            Some((_, backend)) => backend,
            None => {
                let config = Config { offline, no_daemon, z3: z3.clone(), verifier, arguments: arguments.clone() };
                Backend::ensure(home, &config).map_err(UsageError::new)?
            }
        };
        Ok(&self.backend.insert((arguments, backend)).1)
    }
}

fn run_batches(
    runner: &Runner<'_>,
    batches: Vec<Vec<usize>>,
    cores: usize,
    listen: &mut dyn FnMut(Event),
) -> Result<(), UsageError> {
    let (started, verifiers) = (Instant::now(), cores.min(batches.len()));
    let warm = if verifiers > 1 { runner.backend.warm_workers().max(1) } else { 1 };
    let queue = Mutex::new(VecDeque::from(batches));
    let queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let (sender, events) = mpsc::channel();
    thread::scope(|scope| {
        let work = |index: usize, sender: mpsc::Sender<Event>| {
            while index >= warm && started.elapsed() < DELAY_OF_FURTHER_VERIFIERS && !queue().is_empty() {
                thread::sleep(Duration::from_millis(5));
            }
            let mut batches = std::iter::from_fn(|| queue().pop_front());
            batches
                .try_for_each(|batch| runner.run(batch, &|event| _ = sender.send(event)))
                .inspect_err(|_| queue().clear())
        };
        let senders = vec![sender; verifiers].into_iter().enumerate();
        let threads: Vec<_> = senders.map(|(index, sender)| scope.spawn(move || work(index, sender))).collect();
        events.into_iter().for_each(listen);
        let finished = threads.into_iter().map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        finished.collect::<Result<(), _>>().map_err(UsageError::new)
    })
}
