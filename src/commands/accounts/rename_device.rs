//! `!rename-device`.

use ruma::{OwnedDeviceId, OwnedUserId};

use super::devices::pick;
use crate::commands::support::*;

pub(super) fn command() -> Command {
    Command::change("rename-device", plan)
        .summary("Give one of a user's devices another name")
        .role(Role::Admin)
        .personal()
        .undoable()
        .examples(&["rename-device @spam:example.org ABCDEFGHIJ Old phone"])
}

arguments! {
    struct Args {
        user: UserRef = arg::user("user"),
        device: String = arg::word("device"),
        name: String = arg::text("name"),
    }
}

async fn plan(cx: Context, Args { user, device, name }: Args) -> Result<Plan> {
    let user = cx.account(&user).await?.user_id;
    let device = pick(&cx, &user, &cx.synapse.devices(&user).await?, &device)?.device_id.clone();
    Ok(Plan::new(words!["Rename ", code(&device), " of ", &user, " to ", quoted(&name)])
        .step(RenameDevice { user, device, name }))
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct RenameDevice {
    user: OwnedUserId,
    device: OwnedDeviceId,
    /// An empty name removes the device's name.
    name: String,
}

impl RenameDevice {
    async fn current(&self, run: &Run<'_>) -> Result<String> {
        let devices = run.synapse.devices(&self.user).await?;
        let device = devices.into_iter().find(|device| device.device_id == self.device);
        let device =
            device.ok_or_else(|| fail(words![code(&self.device), " has been logged out."]))?;
        Ok(device.display_name.unwrap_or_default())
    }

    fn sentence(&self, is: &str, name: &str) -> Line {
        words![code(&self.device), " of ", &self.user, format!(" {is} called "), quoted(name)]
    }
}

#[typetag::serde(name = "rename_device")]
#[async_trait]
impl Step for RenameDevice {
    fn effect(&self) -> Effect {
        Effect::new(Work::RenameDevice, "Renamed", "device")
            .on(&self.user, Impact::Changes)
            .sets(&format!("name of device {}", self.device), &self.user)
    }

    async fn inspect(&self, run: &Run<'_>) -> Result<Found> {
        Ok(match self.current(run).await? {
            name if name == self.name => Found::already(self.sentence("is already", &name)),
            name => Found::undone_by(Self { name, ..self.clone() }),
        })
    }

    async fn apply(&self, _: &Run<'_>, writes: &Writes) -> Result<()> {
        Ok(writes.synapse.rename_device(&self.user, &self.device, &self.name).await?)
    }

    async fn verify(&self, run: &Run<'_>) -> Result<Verdict> {
        let name = self.current(run).await?;
        let done = self.sentence("is now", &name);
        Ok(Verdict::of(name == self.name, done, self.sentence("is still", &name)))
    }
}
