//! Email addresses and phone numbers, from how people type them to how the server stores them.

use ruma::UserId;

use crate::{
    commands::kit::*,
    synapse::{Feature, Medium, Threepid},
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
    if (5..=15).contains(&address.len())
        && address.bytes().all(|c| c.is_ascii_digit())
        && !address.starts_with('0')
    {
        return Ok(Threepid { medium: Medium::Phone, address });
    }
    Err(refuse(words![
        quoted(typed),
        " is not a phone number with its country code, like +447700900123."
    ]))
}

pub(super) async fn all(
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

/// Synapse would silently take an address away from the account that has it.
pub(super) async fn check_free(cx: &Context, threepid: &Threepid, user: &UserId) -> Result<()> {
    if !cx.synapse.supports(Feature::FindByThreepid).await? {
        cx.findings().warnings.push(words![
            "This Synapse can't say whether another account has ",
            show(threepid),
            ". One that does loses it."
        ]);
    } else if let Some(owner) =
        cx.accounts.find_by_threepid(threepid).await?.filter(|owner| owner != user)
    {
        return Err(refuse(words![
            show(threepid),
            " belongs to ",
            &owner,
            ". Remove it there first."
        ]));
    }
    Ok(())
}
