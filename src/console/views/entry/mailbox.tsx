/** All that there is to see on a daemon that is a mailbox. */
import type { MailboxStatus } from "../../../mailbox/api.ts";
import { Blank } from "../../ui/blank.tsx";
import { Copyable } from "../../ui/copyable.tsx";
import { counted, durationOf, shortId, storageOf } from "../../ui/format.ts";
import { Item } from "../page.tsx";
import { Porch } from "./porch.tsx";

export function Mailbox({ mailbox: { boxes } }: { mailbox: MailboxStatus }) {
  return (
    <Porch>
      <Blank icon="mailbox" title="This daemon is a mailbox">
        <p>It carries records that it cannot read. To have it serve a network, give an admin the link from:</p>
        <Copyable label="Command" text="sealsync mailbox link" />
      </Blank>
      <ul class="list" aria-label="Boxes">
        {boxes.map(({ id, records, storage, connected, devices, erase_at: eraseAt }) => (
          <li key={id}>
            <Item title={`Box ${shortId(id)}`} detail={`${counted(records, "record")}, ${storageOf(storage)}`}>
              <span class="tag" data-tone={connected > 0 ? "good" : undefined}>
                {eraseAt === null ? `${connected} of ${devices} here` : `Erased in ${durationOf(eraseAt - Date.now())}`}
              </span>
            </Item>
          </li>
        ))}
      </ul>
    </Porch>
  );
}
