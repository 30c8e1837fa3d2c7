/** Chooses what the whole page shows. */
import { useEffect, useErrorBoundary, useState } from "preact/hooks";
import type { NetworkView } from "../../client/index.ts";
import type { Daemon } from "../model/daemon.ts";
import { messageOf } from "../model/failures.ts";
import { keep, recall } from "../model/kept.ts";
import { go, place } from "../model/place.ts";
import { Blank, Loading } from "../ui/blank.tsx";
import { Button } from "../ui/controls.tsx";
import { useLeaveWarning, useStore } from "../ui/hooks.ts";
import { Icon } from "../ui/icon.tsx";
import { Notices } from "../ui/notice.tsx";
import { Joining } from "./entry/joining.tsx";
import { Mailbox } from "./entry/mailbox.tsx";
import { Porch } from "./entry/porch.tsx";
import { RecoveryCode } from "./entry/recovery-code.tsx";
import { SignedOut } from "./entry/signed-out.tsx";
import { type Entered, Welcome } from "./entry/welcome.tsx";
import { Shell } from "./shell.tsx";

export function App({ daemon }: { daemon: Daemon }) {
  const { isSilent } = useStore(daemon.state);
  const [fault] = useErrorBoundary(console.error);
  useLeaveWarning(() => daemon.hasUnsent);
  return (
    <>
      {isSilent && (
        <p class="banner" data-tone="warn" role="alert">
          <Icon name="offline" />
          <span>
            The daemon does not answer, so nothing is sent or received. Start it with <code>sealsync start</code>
          </span>
        </p>
      )}
      {fault ? <Fault error={fault} /> : <Screen daemon={daemon} />}
      <Notices />
    </>
  );
}

function Screen({ daemon }: { daemon: Daemon }) {
  const { status, absence } = useStore(daemon.state);
  const { view, network: wanted = recall("network") } = useStore(place);
  const [recoveryCode, setRecoveryCode] = useState<string>();
  const network = choose(status?.networks ?? [], wanted);
  useEffect(() => network && keep("network", network.id), [network?.id]);

  const enter = async ({ id, recovery_code }: Entered) => {
    setRecoveryCode(recovery_code);
    await daemon.refresh();
    go({ view: "chat", network: id });
  };

  // The code cannot be had again, so nothing may take its place.
  if (recoveryCode) return <RecoveryCode code={recoveryCode} onKept={() => setRecoveryCode(undefined)} />;
  if (absence) return <SignedOut absence={absence} hasUnsent={daemon.hasUnsent} />;
  if (!status) return <Loading what="Sealsync" />;
  if (status.mailbox) return <Mailbox mailbox={status.mailbox} />;
  if (!network || view === "add") return <Welcome daemon={daemon} canGoBack={!!network} onEntered={enter} />;
  // A device that needs an update is `pending`, but it is in, and has its messages.
  if (network.state === "ready" || network.state === "removed" || network.reason_code === "update_needed") {
    return <Shell key={network.me.peer} daemon={daemon} status={status} network={network} />;
  }
  return <Joining daemon={daemon} network={network} others={status.networks.filter((each) => each !== network)} />;
}

const choose = (networks: NetworkView[], wanted: string | undefined): NetworkView | undefined =>
  networks.find(({ id }) => id === wanted) ?? networks.find(({ state }) => state === "ready") ?? networks[0];

function Fault({ error }: { error: unknown }) {
  return (
    <Porch>
      <Blank icon="alert" tone="bad" title="The console met an error of its own">
        <p>The daemon and your messages are not affected. Please report this:</p>
        <code>{messageOf(error)}</code>
        <Button kind="primary" onClick={() => location.assign("/")}>
          Start again
        </Button>
      </Blank>
    </Porch>
  );
}
