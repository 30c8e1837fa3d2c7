/** Founding a network, or joining one. */
import { useState } from "preact/hooks";
import type { Daemon } from "../../model/daemon.ts";
import { hrefOf } from "../../model/place.ts";
import { Choice, Field, Form, PRIVATE, Select, TextField } from "../../ui/controls.tsx";
import { Copyable } from "../../ui/copyable.tsx";
import { useRead } from "../../ui/hooks.ts";
import { Porch } from "./porch.tsx";

export interface Entered {
  id: string;
  recovery_code?: string;
}

interface WayProps {
  daemon: Daemon;
  onEntered: (network: Entered) => Promise<void>;
}

const WAYS = { create: "Create a network", join: "Join with a link" };

export function Welcome({ canGoBack, ...props }: WayProps & { canGoBack: boolean }) {
  const [way, setWay] = useState<keyof typeof WAYS>("create");
  return (
    <Porch foot={canGoBack && <a href={hrefOf({ view: "chat" })}>Back to your conversations</a>}>
      <div class="lead">
        <h2>{canGoBack ? "Add a network" : "Talk privately, with no server"}</h2>
        <p>Messages and files go straight between members' devices, and are encrypted on the way and on disk.</p>
      </div>
      <Choice label="How to begin" options={WAYS} value={way} onChange={setWay} />
      {way === "create" ? <Create {...props} /> : <Join {...props} />}
    </Porch>
  );
}

function Create({ daemon, onEntered }: WayProps) {
  return (
    <Form
      submit="Create network"
      onSubmit={({ text }) =>
        daemon.client.create({ name: text("network"), user: text("user"), policy: text("policy") }).then(onEntered)
      }
    >
      <TextField label="Network name" name="network" placeholder="Family, Studio, Book club…" />
      <TextField label="Your name" name="user" />
      <Select
        label="Who does what"
        hint="This cannot be changed later."
        name="policy"
        options={[
          ["team", "Everyone writes, admins invite"],
          ["chat", "Everyone writes and invites"],
          ["announcement", "Only admins write and invite"],
          ["personal", "Only me, on my own devices"],
        ]}
      />
    </Form>
  );
}

function Join({ daemon, onEntered }: WayProps) {
  const { value: fingerprint } = useRead(daemon.client.fingerprint, []);
  return (
    <Form
      submit="Join network"
      onSubmit={({ text }) =>
        daemon.client.join({ link: text("link"), user: text("user") || undefined }).then(onEntered)
      }
    >
      <Field label="Link" hint="An invite, a device link or your recovery code.">
        {(names) => <textarea {...names} {...PRIVATE} name="link" rows={3} placeholder="sealsync://…" required />}
      </Field>
      <TextField label="Your name" name="user" hint="Not needed to link a device of your own." isOptional />
      {fingerprint && (
        <details>
          <summary>This device's fingerprint</summary>
          <Copyable label="Fingerprint" text={fingerprint} />
        </details>
      )}
    </Form>
  );
}
