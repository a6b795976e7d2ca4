//! `!edit-user`: a step for each thing that changes, so that an undo touches nothing else.

use ruma::{OwnedMxcUri, OwnedUserId, UserId};

use super::addresses::{self, show_sign_on};
use crate::{
    commands::support::*,
    synapse::{AccountChange, Error, ExternalId, Feature, Medium, Threepid, is_media_uri},
};

pub(super) fn command() -> Command {
    Command::change("edit-user", plan)
        .summary("Change an account's name, avatar, type, addresses or single-sign-on IDs")
        .details(
            "Whoever signs on with an added ID gets the account, so adding one asks first, and \
             needs any second approval that login-as needs.",
        )
        .asks(Asks::Sometimes)
        .role(Role::Admin)
        .personal()
        .secrecy(Secrecy::OddWord)
        .undoable()
        .examples(&[
            "edit-user @spam:example.org --name \"Member\" --add-email spam@example.org",
            "edit-user @spam:example.org --avatar none",
            "edit-user @spam:example.org --type bot --remove-sso oidc-github 12345",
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
        /// bot, support, a type from Synapse's configuration, or none.
        kind: Option<String> = arg::word("type").flag("type"),
        /// Add a single-sign-on ID: the provider's name or ID, and the user's ID there.
        add_sso: Option<(String, String)> = arg::word("provider id").flag_pair("add-sso"),
        /// Remove a single-sign-on ID. Devices that are logged in stay so.
        remove_sso: Option<(String, String)> = arg::word("provider id").flag_pair("remove-sso"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    let user = cx.account(&args.user).await?.user_id;
    let mut edits = Vec::new();
    if let Some(name) = args.name {
        edits.push(Edit::Name(name.trim().to_owned()));
    }
    if let Some(typed) = args.avatar {
        edits.push(Edit::Avatar(avatar(&typed)?));
    }
    for (emails, phones, present) in [
        (&args.remove_emails, &args.remove_phones, false),
        (&args.add_emails, &args.add_phones, true),
    ] {
        for threepid in addresses::parse_all(&cx, emails, phones).await? {
            if threepid.medium == Medium::Email {
                cx.accounts.require(Feature::Emails).await?;
            }
            if present {
                addresses::check_free(&cx, &threepid, &user).await?;
            }
            edits.push(Edit::Address { threepid, present });
        }
    }
    if let Some(kind) = args.kind {
        edits.push(Edit::UserType(if means_none(&kind) { None } else { Some(kind) }));
    }
    let gives_access = args.add_sso.is_some();
    for (pair, present) in [(args.remove_sso, false), (args.add_sso, true)] {
        let Some((provider, id)) = pair else { continue };
        cx.accounts.require(Feature::SingleSignOn).await?;
        let id = cx.accounts.external_id(provider, id).await?;
        if present && cx.accounts.supports(Feature::FindByExternalId).await? {
            let owner = cx.accounts.find_by_external_id(&id).await?;
            addresses::check_owner(show_sign_on(&id), owner, &user)?;
        }
        edits.push(Edit::SignOn { id, present });
    }
    if edits.is_empty() {
        let doc = Doc::new("Say what to change.");
        return Err(refuse(doc.field("The flags", cx.hint("help edit-user"))));
    }
    Ok(Plan::new(words!["Edit ", &user])
        .preview(|doc| {
            doc.bullets(edits.iter().map(Edit::describe))
                .line(gives_access.then_some("Whoever signs on with that ID gets this account."))
        })
        .ask_first(gives_access)
        .task(edits.into_iter().map(|edit| EditAccount { user: user.clone(), edit }.boxed())))
}

fn means_none(typed: &str) -> bool {
    typed.is_empty() || typed.eq_ignore_ascii_case("none")
}

pub(super) fn avatar(typed: &str) -> Result<Option<OwnedMxcUri>> {
    if means_none(typed) {
        Ok(None)
    } else if is_media_uri(typed) {
        Ok(Some(typed.into()))
    } else {
        Err(refuse(words![quoted(typed), " is neither an mxc:// address nor ", code("none"), "."]))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Edit {
    /// An empty name removes the display name.
    Name(String),
    Avatar(Option<OwnedMxcUri>),
    Address {
        threepid: Threepid,
        present: bool,
    },
    UserType(Option<String>),
    SignOn {
        id: ExternalId,
        present: bool,
    },
}

impl Edit {
    /// The edit that would set this detail to the value that the account has.
    async fn current(&self, run: &Run<'_>, user: &UserId) -> Result<Self> {
        let account = run.existing_account(user).await?;
        let identifiers = || run.accounts.identifiers(&account);
        Ok(match self {
            Self::Name(_) => Self::Name(account.display_name.clone().unwrap_or_default()),
            Self::Avatar(_) => {
                Self::Avatar(account.avatar.clone().filter(|uri| !uri.as_str().is_empty()))
            }
            Self::Address { threepid, .. } => Self::Address {
                threepid: threepid.clone(),
                present: identifiers().await?.threepids.contains(threepid),
            },
            Self::UserType(_) => Self::UserType(account.user_type.clone()),
            Self::SignOn { id, .. } => Self::SignOn {
                id: id.clone(),
                present: identifiers().await?.external_ids.contains(id),
            },
        })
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
            Self::UserType(None) => "no type".into(),
            Self::UserType(Some(kind)) => words!["type ", code(kind)],
            Self::SignOn { id, present } => {
                let with = if *present { "with" } else { "without" };
                words![with, " the sign-on ", show_sign_on(id)]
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
            Edit::UserType(_) => "type".to_owned(),
            Edit::SignOn { id, .. } => format!("sign-on {} {}", id.auth_provider, id.external_id),
        };
        let effect =
            Effect::new(Work::EditUser, "Changed", "detail").sets(&what, &self.user).itemised();
        match self.edit {
            Edit::SignOn { present: true, .. } => {
                effect.besides([Work::LoginAs]).on(&self.user, Impact::HandsOver)
            }
            // Whoever reads that address can have the password reset.
            Edit::Address { present: true, .. } => {
                effect.besides([Work::ResetPassword]).on(&self.user, Impact::HandsOver)
            }
            Edit::SignOn { present: false, .. } => effect.on(&self.user, Impact::LocksOut),
            _ => effect.on(&self.user, Impact::Changes),
        }
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(match self.edit.current(run, &self.user).await? {
            edit if edit == self.edit => {
                Found::already(words![&self.user, ", as before: ", edit.describe()])
            }
            edit => Found::undone_by(Self { user: self.user.clone(), edit }),
        })
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        let mut change = AccountChange::default();
        match &self.edit {
            Edit::Name(name) => change.display_name = Some(name.clone()),
            Edit::Avatar(uri) => change.avatar = Some(uri.clone()),
            Edit::Address { threepid, present } => {
                return Ok(writes.accounts.set_threepid(&self.user, threepid, *present).await?);
            }
            Edit::UserType(kind) => change.user_type = Some(kind.clone()),
            Edit::SignOn { id, present } => {
                return Ok(writes.accounts.set_external_id(&self.user, id, *present).await?);
            }
        }
        match (writes.synapse.update_account(&self.user, &change).await, &self.edit) {
            (Err(Error::Refused { status: 400, .. }), Edit::UserType(Some(kind))) => {
                let doc = Doc::new(words!["Synapse has no user type ", quoted(kind), "."]);
                Err(fail(doc.line("Use bot, support, none, or one of its extra_user_types.")))
            }
            (sent, _) => Ok(sent?),
        }
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let now = self.edit.current(run, &self.user).await?;
        let done = Doc::new(words![&self.user, ", now: ", now.describe()]);
        if let Edit::SignOn { id, present: false } = &now
            && now == self.edit
            && run.accounts.supports(Feature::FindByExternalId).await?
            && run.accounts.find_by_external_id(id).await?.as_ref() == Some(&self.user)
        {
            let cached = "Synapse's cache still lets that ID sign on. Restart Synapse to end it.";
            return Ok(Verdict::Partial(done.line(cached)));
        }
        Ok(Verdict::of(now == self.edit, done, words![&self.user, ", still: ", now.describe()]))
    }
}
