//! `!trust` and `!untrust`.

use crate::{
    commands::support::*,
    protections::live::{LiftWave, SetTrust},
};

pub(super) fn trust() -> Command {
    Command::change("trust", |cx, args| plan(cx, args, true))
        .summary("Keep the protections off users, and lift their automatic sanctions")
        .details("Policy lists and the team's own sanctions still apply to them.")
        .undoable()
        .selects()
        .examples(&["trust @mod:example.org"])
}

pub(super) fn untrust() -> Command {
    Command::change("untrust", |cx, args| plan(cx, args, false))
        .summary("Let the protections judge users again")
        .undoable()
        .selects()
        .examples(&["untrust @mod:example.org"])
}

arguments! {
    struct Args {
        users: Vec<Ref> = arg::any_of("user", USERS).many(),
    }
}

async fn plan(cx: Context, args: Args, on: bool) -> Result<Plan> {
    let people = cx.select(&args.users, USERS).await?.people;
    let named = name_all(&people, "user", Person::label);
    let mut plan = Plan::new(words![if on { "Trust " } else { "Untrust " }, &named])
        .steps(people.iter().map(|person| SetTrust { user: person.id.clone(), on }))
        .then();
    if !on {
        return Ok(plan);
    }
    for person in &people {
        for wave in cx.read(|db| db.waves_with(&person.id))? {
            plan = plan.step(LiftWave { wave, only: Some(person.id.clone()) });
        }
    }
    Ok(plan)
}
