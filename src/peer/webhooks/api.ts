/** The core's side of webhooks: it keeps them and says what each may be told. Calling an address is the daemon's job. */
import { z } from "zod";
import { WEBHOOK_URL_CHARACTERS_MAX } from "../../limits.ts";
import type { Feed } from "../api.ts";
import { filterInput } from "../inputs.ts";

export const webhookInput = filterInput.pick({ group: true, type: true, tag: true }).extend({
  url: z
    .string()
    .max(WEBHOOK_URL_CHARACTERS_MAX)
    .refine((url) => /^https?:\/\/[!-~]+$/i.test(url) && URL.canParse(url), "must be an http:// or https:// address"),
  /** `push` sends what happened, and `notify` only that something did. */
  mode: z.enum(["push", "notify"]).default("push"),
  /** Begins with the events that are stored already. */
  history: z.boolean().default(false),
});

export type WebhookInput = z.input<typeof webhookInput>;

export interface WebhookView {
  id: string;
  url: string;
  mode: "push" | "notify";
  group?: string;
  type?: string;
  tag?: string;
}

export interface Webhooks {
  /** The secret has the form of Standard Webhooks: `whsec_` and the key in base64. */
  add(input: WebhookInput): WebhookView & { secret: string };
  list(): { webhooks: WebhookView[] };
  remove(webhook: string): { id: string };
  /** Follows from where the webhook last acknowledged. Items that the policy keeps from it are left out. */
  open(webhook: string, onMore: () => void): WebhookView & { key: Uint8Array; feed: Feed; isSwitchedOff: boolean };
  acknowledge(webhook: string, cursor: string): void;
  /** For good, because its receiver has asked for that. It is still listed. */
  switchOff(webhook: string): void;
}
