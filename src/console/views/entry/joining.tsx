/** A network that this device is not in yet: joining, pending or refused. */
import type { NetworkView } from "../../../client/index.ts";
import type { Daemon } from "../../model/daemon.ts";
import { go, hrefOf } from "../../model/place.ts";
import { Blank } from "../../ui/blank.tsx";
import { Button, Failure } from "../../ui/controls.tsx";
import { fingerprintOf } from "../../ui/format.ts";
import { useAction } from "../../ui/hooks.ts";
import { Name } from "../../ui/names.tsx";
import { ConnectForm } from "../health/connect.tsx";
import { nameOf } from "../networks.tsx";
import { Porch } from "./porch.tsx";

interface JoiningProps {
  daemon: Daemon;
  network: NetworkView;
  others: NetworkView[];
}

export function Joining({ daemon, network, others }: JoiningProps) {
  const { state, reason, reason_code: code } = network;
  const giveUp = useAction(async () => {
    await daemon.client.network(network.id).leave({ now: true });
    await daemon.refresh();
  });
  const links = others.map((other) => (
    <a key={other.id} href={hrefOf({ view: "chat", network: other.id })}>
      Go to <Name>{nameOf(other)}</Name>
    </a>
  ));
  const actions = (
    <>
      <Failure>{giveUp.error}</Failure>
      <div class="actions">
        <Button onClick={giveUp.run} isBusy={giveUp.isBusy}>
          {state === "refused" ? "Forget this network" : "Stop joining"}
        </Button>
        <Button kind={state === "refused" ? "primary" : undefined} onClick={() => go({ view: "add" })}>
          Use another link
        </Button>
      </div>
    </>
  );
  return (
    <Porch foot={links.length > 0 && links}>
      {state === "refused" && (
        <Blank icon="alert" tone="bad" title={code === "too_old" ? "Update needed" : "This device was not let in"}>
          <p role="alert">{reason}</p>
          {actions}
        </Blank>
      )}
      {state === "pending" && (
        <Blank icon="clock" tone="warn" title="Waiting for approval">
          <p>An admin has to approve you. You can close this page: the daemon goes on waiting.</p>
          <code class="fingerprint">{fingerprintOf(network.me.user)}</code>
          <small>They see this fingerprint beside your name, and may ask you for it.</small>
          {actions}
        </Blank>
      )}
      {state === "joining" && (
        <Blank title="Joining…">
          <p role="status">{reason}</p>
          {(code === "unreachable" || code === "unanswered") && <ConnectForm daemon={daemon} />}
          {code !== "catching_up" && actions}
        </Blank>
      )}
    </Porch>
  );
}
