/** Reaching a daemon that discovery does not find. */
import type { Daemon } from "../../model/daemon.ts";
import { type Entries, Form, TextField } from "../../ui/controls.tsx";
import { closeDialog, Dialog } from "../../ui/dialog.tsx";
import { notify } from "../../ui/notice.tsx";

export function ConnectForm({ daemon, onEnd }: { daemon: Daemon; onEnd?: () => void }) {
  const connect = async ({ text }: Entries) => {
    const { peer_id: host } = await daemon.client.connect(text("address"));
    await daemon.refresh();
    const neighbours = daemon.state.value.status?.networks.flatMap((network) => network.neighbours) ?? [];
    if (!neighbours.some((neighbour) => neighbour.host === host)) {
      throw new Error("A daemon answers there, but so far not for any network of this device.");
    }
    notify("Connected.");
    onEnd?.();
  };
  return (
    <Form submit="Connect" onSubmit={connect} onCancel={onEnd}>
      <TextField
        label="A member's address"
        name="address"
        placeholder="192.168.1.5:4001"
        hint="Their Health page lists their addresses."
      />
    </Form>
  );
}

export function Connect({ daemon }: { daemon: Daemon }) {
  return (
    <Dialog title="Connect to a device">
      <ConnectForm daemon={daemon} onEnd={closeDialog} />
    </Dialog>
  );
}
