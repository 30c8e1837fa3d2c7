/** How this device stands with the others, and what is stuck. */
import type { NetworkView, StatusView } from "../../../client/index.ts";
import type { Daemon } from "../../model/daemon.ts";
import { Button } from "../../ui/controls.tsx";
import { openDialog } from "../../ui/dialog.tsx";
import { counted, durationOf, shortId, sizeOf, storageOf } from "../../ui/format.ts";
import { Icon } from "../../ui/icon.tsx";
import { Avatar, Name } from "../../ui/names.tsx";
import { Facts, Item, Page, Section, Sheet } from "../page.tsx";
import { useScene } from "../scene.ts";
import { Connect } from "./connect.tsx";
import { Constellation, type Station } from "./constellation.tsx";
import { type Finding, findingsOf, verdictOf } from "./findings.ts";
import { Purge } from "./purge.tsx";
import { Rules } from "./rules.tsx";
import { stationsOf } from "./stations.tsx";

export function Health({ daemon, status }: { daemon: Daemon; status: StatusView }) {
  const { network, roster } = useScene();
  const { isSilent } = daemon.state.value;
  const verdict = verdictOf(network, isSilent);
  const stations = stationsOf(network, roster).map((each) =>
    isSilent ? { ...each, tone: undefined, text: "Unknown" } : each,
  );
  return (
    <Page
      title="Health"
      actions={
        <Button icon="link" onClick={() => openDialog(<Connect daemon={daemon} />)}>
          Connect
        </Button>
      }
    >
      <Sheet>
        <section class="card overview" aria-label="Sync">
          <h2 class="state" data-tone={verdict.tone}>
            {verdict.brief}
          </h2>
          <p>{verdict.detail}</p>
          <Progress records={network.records} />
          <Constellation me={<Avatar id={network.me.user} name={network.me.name} size="large" />} stations={stations} />
        </section>
        <Findings findings={findingsOf(status, network, isSilent)} />
        <Stations stations={stations} />
        <Purge />
        <Rules />
        <ThisDevice status={status} network={network} />
      </Sheet>
    </Page>
  );
}

function Progress({ records: { held, to_come: toCome } }: Pick<NetworkView, "records">) {
  if (toCome === 0) return null;
  return (
    <div class="inline">
      <progress aria-label="Catching up" value={held} max={held + toCome} />
      <small>{Math.floor((100 * held) / (held + toCome))}%</small>
    </div>
  );
}

function Findings({ findings }: { findings: Finding[] }) {
  return (
    <Section title="What is stuck">
      {findings.length === 0 && <p class="none">Nothing is stuck, and there are no warnings.</p>}
      <ul class="list wordy">
        {findings.map(({ tone, title, detail }) => (
          <li key={title + detail}>
            <Item
              figure={
                <span class="emblem" data-tone={tone}>
                  <Icon name={tone ? "alert" : "clock"} />
                </span>
              }
              title={title}
              detail={detail}
            />
          </li>
        ))}
      </ul>
    </Section>
  );
}

function Stations({ stations }: { stations: Station[] }) {
  return (
    <Section title="Other devices">
      {stations.length === 0 && <p class="none">No other device is connected.</p>}
      <ul class="list">
        {stations.map(({ id, name, figure, tone, text, detail }) => (
          <li key={id}>
            <Item figure={figure} title={<Name>{name}</Name>} detail={detail}>
              <span class="tag" data-tone={tone}>
                {text}
              </span>
            </Item>
          </li>
        ))}
      </ul>
    </Section>
  );
}

function ThisDevice({ status, network }: { status: StatusView; network: NetworkView }) {
  const {
    discovery,
    announced,
    addresses,
    relaying: { serving, slots },
  } = status;
  const relays = slots.flatMap(({ address, state }) => (state === "reserved" ? address : []));
  const lines = (texts: string[]) => texts.length > 0 && texts.map((text) => <code key={text}>{text}</code>);
  const dropped = Object.entries(network.dropped).map(([cause, count]) => `${cause.replaceAll("_", " ")} (${count})`);
  return (
    <Section title="This device">
      <div class="card">
        <Facts
          of={{
            Device: shortId(network.me.peer),
            Holds: `${counted(network.records.held, "record")}, ${storageOf(network.storage)}`,
            Dropped: dropped.length > 0 && dropped.join(", "),
            Addresses: lines([...new Set([...announced, ...addresses])]),
            "Its relays": lines(relays),
            Relaying: serving !== null && `for ${counted(serving.slots, "device")}, ${sizeOf(serving.bytes)} so far`,
            Discovery:
              discovery.state === "on" ? `${counted(discovery.nearby, "other daemon")} on this LAN` : discovery.state,
            Passphrase: status.has_passphrase ? "set" : "none: the key to the database lies beside it",
            Daemon: `Sealsync ${status.version} with ${status.crypto}, running for ${durationOf(Date.now() - status.started_at)}`,
          }}
        />
      </div>
    </Section>
  );
}
