/** Making a link, for a new member or for another device of this user. */
import { useState } from "preact/hooks";
import { DAY_MS, HOUR_MS } from "../../../limits/units.ts";
import { Button, Checkbox, type Entries, Form, Select, TextField } from "../../ui/controls.tsx";
import { Copyable } from "../../ui/copyable.tsx";
import { closeDialog, Dialog } from "../../ui/dialog.tsx";
import { counted, durationOf } from "../../ui/format.ts";
import { QrCode } from "../../ui/qr-code.tsx";
import { useScene } from "../scene.ts";

const USES = [1, 5, 25, 100];
const LIFETIMES_MS = [HOUR_MS, DAY_MS, 7 * DAY_MS, 30 * DAY_MS];

export function Invite({ kind }: { kind: "user" | "device" }) {
  const { workspace } = useScene();
  const [link, setLink] = useState<string>();
  const isForUser = kind === "user";
  const create = async ({ text }: Entries) => {
    const terms = {
      uses: Number(text("uses")) || 1,
      expires_in_ms: Number(text("lifetime")),
      approve: text("approve") !== "",
      for: text("for") || undefined,
    };
    setLink((await workspace.change((api) => api.invites.create({ kind, ...terms }))).link);
  };
  return (
    <Dialog key={link} title={isForUser ? "Invite someone" : "Link a device"}>
      {link ? (
        <>
          <QrCode text={link} label="The link as a QR code" />
          <Copyable label="Link" text={link} />
          <p>
            {isForUser
              ? "Send it privately: whoever has it can join. They paste it into their console, or give it to "
              : "Whoever has it can act as you. On the other device, paste it into the console, or give it to "}
            <code>sealsync join</code>. It is shown only now.
          </p>
          <div class="actions">
            <Button kind="primary" onClick={closeDialog}>
              Done
            </Button>
          </div>
        </>
      ) : (
        <Form submit="Create link" onSubmit={create} onCancel={closeDialog}>
          <div class="inline">
            {isForUser && (
              <Select label="Good for" name="uses" options={USES.map((uses) => [uses, counted(uses, "use")])} />
            )}
            <Select
              label="Expires after"
              name="lifetime"
              options={LIFETIMES_MS.map((ms) => [ms, durationOf(ms)])}
              initial={isForUser ? 7 * DAY_MS : HOUR_MS}
            />
          </div>
          {isForUser && <Checkbox name="approve">Joiners need an admin's approval</Checkbox>}
          <details>
            <summary>Tie it to one device</summary>
            <TextField
              label="That device's fingerprint"
              name="for"
              hint="Its console shows it under “Join with a link”."
              isOptional
            />
          </details>
        </Form>
      )}
    </Dialog>
  );
}
