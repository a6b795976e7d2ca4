//! Email addresses and phone numbers, from how people type them to how the server stores them.

use ruma::{OwnedUserId, UserId};

use crate::{
    commands::support::*,
    synapse::{ExternalId, Feature, Medium, Threepid},
};

pub(super) async fn email(cx: &Context, typed: &str) -> Result<Threepid> {
    let address = match typed.trim().split_once(':') {
        Some((scheme, address)) if scheme.eq_ignore_ascii_case("mailto") => address,
        _ => typed.trim(),
    };
    let is_part = |part: &str| !part.is_empty() && !part.contains(['@', ' ']);
    match address.split_once('@') {
        Some((name, domain)) if is_part(name) && is_part(domain) => {
            Ok(cx.accounts.email(name, domain).await?)
        }
        _ => Err(refuse(words![quoted(typed), " is not an email address like name@example.org."])),
    }
}

pub(super) fn phone(typed: &str) -> Result<Threepid> {
    let digits = typed.replace("(0)", "").replace(['+', ' ', '-', '.', '(', ')'], "");
    let address = digits.strip_prefix("00").unwrap_or(&digits).to_owned();
    let is_number = address.bytes().all(|byte| byte.is_ascii_digit());
    let has_country_code = !address.starts_with('0');
    if is_number && has_country_code && (5..=15).contains(&address.len()) {
        return Ok(Threepid { medium: Medium::Phone, address });
    }
    let why = " is not a phone number with its country code, like +447700900123.";
    Err(refuse(words![quoted(typed), why]))
}

pub(super) async fn parse_all(
    cx: &Context,
    emails: &[String],
    phones: &[String],
) -> Result<Vec<Threepid>> {
    let mut threepids = Vec::new();
    for typed in emails {
        threepids.push(email(cx, typed).await?);
    }
    for typed in phones {
        threepids.push(phone(typed)?);
    }
    Ok(threepids)
}

pub(super) fn show(threepid: &Threepid) -> Line {
    match threepid.medium {
        Medium::Email => code(&threepid.address),
        Medium::Phone => code(format!("+{}", threepid.address)),
    }
}

pub(super) fn show_sign_on(id: &ExternalId) -> Line {
    words![code(&id.external_id), " at ", code(&id.auth_provider)]
}

/// Refuses an address that another account has, since Synapse would silently take it from there.
pub(super) async fn check_free(cx: &Context, threepid: &Threepid, user: &UserId) -> Result<()> {
    if !cx.synapse.supports(Feature::FindByThreepid).await? {
        let doubt = words!["This Synapse can't say whether another account has ", show(threepid)];
        cx.findings().warnings.push(words![doubt, ". One that does loses it."]);
        return Ok(());
    }
    check_owner(show(threepid), cx.accounts.find_by_threepid(threepid).await?, user)
}

/// Refuses an address or a sign-on ID whose owner is someone other than `user`.
pub(super) fn check_owner(what: Line, owner: Option<OwnedUserId>, user: &UserId) -> Result<()> {
    match owner {
        Some(owner) if owner != user => {
            Err(refuse(words![what, " belongs to ", &owner, ". Remove it there first."]))
        }
        _ => Ok(()),
    }
}
