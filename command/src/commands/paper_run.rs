//! What `validate` and `figures` share: the choice of a stack, and the note of what ran.

use anyhow::{Context, Result};
use fairaqm_engines::{BUILD, Engine};
use fairaqm_scenario::Stack;

use crate::cli::Options;
use crate::jobs::Request;
use crate::papers::record::Origin;
use crate::papers::stacks::StackChoices;

/// The user's choice, or else the stack nearest to the paper's that is at hand.
pub fn stack_for(
    name: &str,
    choices: &StackChoices,
    options: &Options,
    notes: &mut Vec<String>,
) -> Stack {
    if let Some(stack) = &options.stack {
        return serde_json::from_value(stack.to_lowercase().into())
            .expect("the option was checked");
    }
    if options.engine() == Engine::Linux {
        return Stack::Linux;
    }
    let is_at_hand = |stack: &&Stack| match stack {
        Stack::Nsc => std::env::var_os("NSC_LIBRARY").is_some(),
        _ => !super::stack::is_linux_missing(),
    };
    let found = choices.nearest.iter().find(is_at_hand);
    if found.is_none() && !choices.nearest.is_empty() {
        notes.push(format!(
            "{name} runs on the simulator's TCP, as Linux's is not built. Its paper ran Linux's"
        ));
    }
    found.copied().unwrap_or(Stack::Simulator)
}

/// Of a table or figure, by its first point.
pub fn origin(name: &str, first: &Request, options: &Options) -> Result<Origin> {
    let scenario = &first.point.scenario;
    options.engine().check(scenario).context(name.to_owned())?;
    Ok(Origin {
        commit: super::output::COMMIT.to_owned(),
        build: BUILD.to_owned(),
        engine: options.engine(),
        engine_version: options.engine().platform(scenario)?.version()?,
        seed: first.seed,
        is_changed: !options.set.is_empty(),
        is_baseline: false,
        duration: scenario.duration,
        warmup: scenario.warmup,
        tcp: scenario.tcp.clone(),
        fingerprint: None,
    })
}
