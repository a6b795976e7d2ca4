//! `!edit-user`: a step for each thing that changes, so that an undo touches nothing else.

use ruma::{OwnedMxcUri, OwnedUserId};

use super::addresses;
use crate::{
    commands::kit::*,
    synapse::{Account, AccountChange, Threepid, is_media_uri},
};

pub(super) fn command() -> Command {
    Command::change("edit-user", plan)
        .summary("Change an account's name, avatar, email addresses or phone numbers")
        .role(Role::Admin)
        .personal()
        .undoable()
        .examples(&[
            "edit-user @spam:example.org --name \"Member\" --add-email spam@example.org",
            "edit-user @spam:example.org --avatar none",
        ])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user"),
        /// The display name; "" for none.
        name: Option<String> = arg::word("name").flag("name"),
        /// An mxc:// address, or none.
        avatar: Option<String> = arg::word("mxc").flag("avatar"),
        /// Add an email address.
        add_emails: Vec<String> = arg::word("address").repeated_flag("add-email"),
        /// Remove an email address.
        remove_emails: Vec<String> = arg::word("address").repeated_flag("remove-email"),
        /// Add a phone number, with its country code.
        add_phones: Vec<String> = arg::word("number").repeated_flag("add-phone"),
        /// Remove a phone number.
        remove_phones: Vec<String> = arg::word("number").repeated_flag("remove-phone"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let user = cx.account(&args.user).await?.user_id;
    let mut edits: Vec<_> =
        args.name.map(|name| Edit::Name(name.trim().to_owned())).into_iter().collect();
    edits.extend(args.avatar.as_deref().map(avatar).transpose()?.map(Edit::Avatar));
    for (emails, phones, present) in [
        (&args.remove_emails, &args.remove_phones, false),
        (&args.add_emails, &args.add_phones, true),
    ] {
        let emails = emails.iter().map(|typed| addresses::email(typed));
        let threepids: Vec<_> = emails
            .chain(phones.iter().map(|typed| addresses::phone(typed)))
            .collect::<Result<_>>()?;
        for threepid in threepids {
            if present {
                addresses::check_free(&cx, &threepid, &user).await?;
            }
            edits.push(Edit::Address { threepid, present });
        }
    }
    if edits.is_empty() {
        return Err(refuse(
            Doc::new("Say what to change.").field("The flags", cx.hint("help edit-user")),
        ));
    }
    Ok(Plan::new(words!["Edit ", &user])
        .preview(|doc| doc.bullets(edits.iter().map(Edit::describe)))
        .task(edits.into_iter().map(|edit| EditAccount { user: user.clone(), edit }.boxed())))
}

pub(super) fn avatar(typed: &str) -> Result<Option<OwnedMxcUri>> {
    match typed {
        _ if typed.is_empty() || typed.eq_ignore_ascii_case("none") => Ok(None),
        _ if is_media_uri(typed) => Ok(Some(typed.into())),
        _ => Err(refuse(words![
            quoted(typed),
            " is neither an mxc:// address nor ",
            code("none"),
            "."
        ])),
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Edit {
    /// Empty for none.
    Name(String),
    Avatar(Option<OwnedMxcUri>),
    Address {
        threepid: Threepid,
        present: bool,
    },
}

impl Edit {
    /// The same thing, as the account has it now.
    fn as_in(&self, account: &Account) -> Self {
        match self {
            Self::Name(_) => Self::Name(account.display_name.clone().unwrap_or_default()),
            Self::Avatar(_) => {
                Self::Avatar(account.avatar.clone().filter(|uri| !uri.as_str().is_empty()))
            }
            Self::Address { threepid, .. } => Self::Address {
                threepid: threepid.clone(),
                present: account.threepids.contains(threepid),
            },
        }
    }

    fn describe(&self) -> Line {
        match self {
            Self::Name(name) if name.is_empty() => "no name".into(),
            Self::Name(name) => words!["name ", quoted(name)],
            Self::Avatar(None) => "no avatar".into(),
            Self::Avatar(Some(uri)) => words!["avatar ", uri],
            Self::Address { threepid, present } => {
                words![if *present { "with " } else { "without " }, addresses::show(threepid)]
            }
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
struct EditAccount {
    user: OwnedUserId,
    edit: Edit,
}

#[typetag::serde(name = "edit_account")]
#[async_trait]
impl Step for EditAccount {
    fn effect(&self) -> Effect {
        let what = match &self.edit {
            Edit::Name(_) => "name".to_owned(),
            Edit::Avatar(_) => "avatar".to_owned(),
            Edit::Address { threepid, .. } => format!("address {}", threepid.address),
        };
        Effect::new("edit-user", "Changed", "detail")
            .on(&self.user, Impact::Changes)
            .sets(&what, &self.user)
            .itemised()
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(match self.edit.as_in(&run.existing_account(&self.user).await?) {
            edit if edit == self.edit => {
                Found::already(words![&self.user, ", as before: ", edit.describe()])
            }
            edit => Found::undone_by(Self { user: self.user.clone(), edit }),
        })
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let mut change = AccountChange::default();
        match &self.edit {
            Edit::Name(name) => change.display_name = Some(name.clone()),
            Edit::Avatar(uri) => change.avatar = Some(uri.clone()),
            // Synapse replaces the whole list.
            Edit::Address { threepid, present } => {
                let mut threepids = run.existing_account(&self.user).await?.threepids.clone();
                threepids.retain(|other| other != threepid);
                threepids.extend(present.then(|| threepid.clone()));
                change.threepids = Some(threepids);
            }
        }
        Ok(writes.synapse.update_account(&self.user, &change).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let now = self.edit.as_in(&run.existing_account(&self.user).await?);
        Ok(Verdict::of(
            now == self.edit,
            words![&self.user, ", now: ", now.describe()],
            words![&self.user, ", still: ", now.describe()],
        ))
    }
}
