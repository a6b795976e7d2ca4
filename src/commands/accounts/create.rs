//! `!create-user`.

use ruma::{OwnedMxcUri, OwnedUserId};

use super::{addresses, edit::avatar};
use crate::{
    commands::support::*,
    synapse::{AccountChange, Feature, Threepid},
};

const IS_ADMIN: &str = "The account is a server admin.";
/// The memo that says that the account is made in stages.
const STAGED: &str = "staged";
/// The memo that says that the name may have been taken by this step.
const BEGUN: &str = "begun";
/// The memo that says that the account has the password that was handed over.
const HAS_PASSWORD: &str = "has_password";

pub(super) fn command() -> Command {
    Command::change("create-user", plan)
        .summary("Make an account, with a password that only you get")
        .role(Role::Admin)
        .personal()
        .asks(Asks::Always)
        .secrecy(Secrecy::AnyWord)
        .examples(&["create-user @new:example.org --name \"New member\" --email new@example.org"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user"),
        /// The display name.
        name: Option<String> = arg::word("name").flag("name"),
        /// An email address. May be repeated.
        emails: Vec<String> = arg::word("address").repeated_flag("email"),
        /// A phone number with its country code. May be repeated.
        phones: Vec<String> = arg::word("number").repeated_flag("phone"),
        /// An mxc:// address.
        avatar: Option<String> = arg::word("mxc").flag("avatar"),
        /// Make it a server admin.
        admin: bool = arg::switch("admin"),
    }
}

async fn plan(cx: Context, args: Args) -> Result<Plan> {
    cx.accounts.require(Feature::CreateAccounts).await?;
    let server = cx.synapse.server_name();
    let user = match OwnedUserId::try_from(args.user.id().as_str().to_lowercase()) {
        Ok(user) if user.validate_strict().is_ok() && cx.synapse.is_local(&user) => user,
        _ => {
            let doc = Doc::new(words![code(&args.user), " can't be an account of ", server, "."]);
            return Err(refuse(doc.line("A name has letters, digits and . _ = - / + only.")));
        }
    };
    cx.concerns(&user);
    if cx.synapse.account(&user).await?.is_some() {
        let doc = Doc::new(words![&user, " exists already."]);
        return Err(refuse(doc.field("To change it", cx.hint("edit-user"))));
    }

    let threepids = addresses::parse_all(&cx, &args.emails, &args.phones).await?;
    for threepid in &threepids {
        addresses::check_free(&cx, threepid, &user).await?;
    }
    let avatar = args.avatar.as_deref().map(avatar).transpose()?.flatten();
    let no_passwords = !cx.accounts.takes_passwords().await?;
    Ok(Plan::new(words!["Create ", user_label(&user, args.name.as_deref())])
        .preview(|doc| {
            doc.field("Email and phone", Line::join(threepids.iter().map(addresses::show), ", "))
                .field("Avatar", avatar.as_ref())
                .line("The ID is then taken for good.")
                .line(args.admin.then(|| strong(IS_ADMIN)))
        })
        .remark(no_passwords.then_some("This server takes no passwords, so that one won't log in."))
        .step(CreateAccount { user, name: args.name, avatar, threepids, admin: args.admin }))
}

#[derive(Debug, Serialize, Deserialize)]
struct CreateAccount {
    user: OwnedUserId,
    name: Option<String>,
    avatar: Option<OwnedMxcUri>,
    threepids: Vec<Threepid>,
    admin: bool,
}

#[typetag::serde(name = "create_account")]
#[async_trait]
impl Step for CreateAccount {
    fn effect(&self) -> Effect {
        Effect::new(Work::CreateUser, "Created", "account")
            .besides(self.admin.then_some(Work::Promote))
            .on(&self.user, Impact::HandsOver)
            .for_good("Synapse never frees an ID. Use deactivate.")
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        if run.synapse.account(&self.user).await?.is_some() {
            let why = " has been registered since the preview, and is left alone.";
            return Err(fail(words![&self.user, why]));
        }
        run.remember(STAGED, &run.accounts.creates_in_stages().await?)?;
        run.if_reachable_in_private().await
    }

    async fn apply(&self, run: &Run<'_>, writes: &Writes) -> Result<()> {
        let details = AccountChange {
            display_name: self.name.clone(),
            avatar: self.avatar.clone().map(Some),
            threepids: Some(self.threepids.clone()),
            ..AccountChange::default()
        };
        if run.recall::<bool>(HAS_PASSWORD)?.is_none() {
            let is_repeat = run.recall::<bool>(BEGUN)?.is_some();
            run.remember(BEGUN, &true)?;
            writes.accounts.begin_creation(&self.user, is_repeat).await?;
            let password = random_password();
            run.hand_over(words!["The password of ", &self.user], &password).await?;
            writes.accounts.create_login(&self.user, &password, self.admin, &details).await?;
            run.remember(HAS_PASSWORD, &true)?;
        }
        writes.accounts.finish_creation(&self.user, self.admin, &details).await?;
        run.keep_receipt()
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let Some(account) = run.accounts.account(&self.user).await? else {
            return Ok(Verdict::Failed(words![&self.user, " was not created."].into()));
        };
        let doc =
            Doc::new(words!["Created ", user_label(&self.user, account.display_name.as_deref())]);
        let is_staged = self.can_resume(run)?;
        if is_staged && run.recall::<bool>(HAS_PASSWORD)?.is_none() {
            let reset = run.hint(format!("reset-password {}", self.user));
            let doc = Doc::new(words![&self.user, " exists, but this action gave it no password."]);
            return Ok(Verdict::Unknown(doc.field("If it is yours", reset)));
        }
        let doc =
            doc.field("Password", SENT_PRIVATELY).line(account.admin.then(|| strong(IS_ADMIN)));
        let threepids = run.accounts.identifiers(&account).await?.threepids;
        let has_addresses = self.threepids.iter().all(|wanted| threepids.contains(wanted));
        let is_unfinished = is_staged && !run.has_receipt()?;
        if account.admin != self.admin || !has_addresses || is_unfinished {
            let whois = run.hint(format!("whois {}", self.user));
            let lack = words!["Not all of its details were set: ", whois];
            return Ok(Verdict::Partial(doc.line(lack)));
        }
        // Without the receipt, someone else may have registered the name at that moment.
        run.by_receipt(doc)
    }

    /// A repeat would send a second password, which the account would not have.
    fn is_repeatable(&self) -> bool {
        false
    }

    fn can_resume(&self, run: &Run<'_>) -> Result<bool> {
        Ok(run.recall(STAGED)? == Some(true))
    }
}
