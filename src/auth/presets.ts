/** The policies that have a name. They are manifests like any other. */

import { SealsyncError } from "../errors.ts";
import type { ManifestInput } from "./manifest.ts";
import { LIFETIME } from "./matrix.ts";
import { type Policy, parsePolicy } from "./policy.ts";

const move = (from: string, to: string, operator: string) => ({
  event: "Move" as const,
  from,
  to,
  operator,
  ops: ["C" as const],
});

type SlotEntry = NonNullable<ManifestInput["slots"]>[number];

const slot = (event: SlotEntry["event"], key: string, operator: string, ...ops: SlotEntry["ops"]): SlotEntry => ({
  event,
  key,
  operator,
  ops,
});

/** The group's settings, which `keeper` sets and `reader` may pass on to a webhook. */
const settings = (keeper: string, reader: string) =>
  ["topic", LIFETIME].flatMap((key) => [
    slot("Shared", key, keeper, "C", "U", "D"),
    slot("Shared", key, reader, "P", "N"),
  ]);

/** The keys of apps: `writer` sets the shared ones, and each `reader` its own. */
const appSlots = (writer: string, reader: string) => [
  slot("Shared", "*", writer, "C", "U", "D"),
  slot("Shared", "*", reader, "P", "N"),
  slot("Own", "*", reader, "C", "U", "D", "P", "N"),
];

const mutedSlots = [slot("Shared", "*", "muted", "_C", "_U", "_D"), slot("Own", "*", "muted", "_C", "_U")];

const team = {
  states: ["PENDING", "MEMBER", "BLOCKED"],
  traits: ["owner(0)", "admin(1)", "muted(2)"],
  readers: [{ type: "MEMBER", reads: "*" }],
  moves: [
    move("OUTSIDER", "MEMBER", "admin"),
    move("OUTSIDER", "PENDING", "admin"),
    move("OUTSIDER", "BLOCKED", "admin"),
    move("PENDING", "MEMBER", "admin"),
    move("PENDING", "OUTSIDER", "admin"),
    move("MEMBER", "OUTSIDER", "admin"),
    move("MEMBER", "OUTSIDER", "Self"),
    move("MEMBER", "BLOCKED", "admin"),
    move("BLOCKED", "OUTSIDER", "admin"),
  ],
  grants: [
    { event: "Grant", operator: ["owner"], scope: ["MEMBER"], trait: ["admin"] },
    { event: "Revoke", operator: ["owner", "Self"], scope: ["MEMBER"], trait: ["admin"] },
    { event: "Grant", operator: ["admin"], scope: ["MEMBER"], trait: ["muted"] },
    { event: "Revoke", operator: ["admin"], scope: ["MEMBER"], trait: ["muted"] },
  ],
  transfers: [{ trait: "owner", scope: ["MEMBER"] }],
  slots: [...settings("admin", "MEMBER"), ...appSlots("MEMBER", "MEMBER"), ...mutedSlots],
  lifecycle: [
    { event: "Pause", operator: "owner", ops: ["C"] },
    { event: "Resume", operator: "owner", ops: ["C"] },
    { event: "Terminate", operator: "owner", ops: ["C"] },
  ],
  groups: [{ event: "Group", operator: "MEMBER", ops: ["C"] }],
  customs: [
    { event: "*", operator: "MEMBER", ops: ["C", "P", "N"] },
    { event: "*", operator: "Sender", ops: ["U", "D"] },
    { event: "*", operator: "admin", ops: ["D"] },
    { event: "*", operator: "muted", ops: ["_C", "_U"] },
  ],
  init: [{ state: "MEMBER", traits: ["owner", "admin"] }],
} satisfies ManifestInput;

const chat = {
  ...team,
  moves: [
    ...team.moves,
    { ...move("OUTSIDER", "MEMBER", "MEMBER"), alias: "member_invites", gate: { operator: ["admin"] } },
  ],
} satisfies ManifestInput;

const announcement = {
  ...team,
  slots: [...settings("admin", "MEMBER"), ...appSlots("admin", "MEMBER"), ...mutedSlots],
  groups: [{ event: "Group", operator: "admin", ops: ["C"] }],
  customs: [
    { event: "*", operator: "admin", ops: ["C", "D"] },
    { event: "*", operator: "MEMBER", ops: ["P", "N"] },
    { event: "*", operator: "Sender", ops: ["U", "D"] },
    { event: "*", operator: "muted", ops: ["_C", "_U"] },
    { event: "reaction", operator: "MEMBER", ops: ["C"] },
  ],
} satisfies ManifestInput;

const dm = {
  states: ["MEMBER"],
  readers: [{ type: "MEMBER", reads: "*" }],
  moves: [move("OUTSIDER", "MEMBER", "MEMBER"), move("MEMBER", "OUTSIDER", "Self")],
  slots: [...settings("MEMBER", "MEMBER"), ...appSlots("MEMBER", "MEMBER")],
  customs: [
    { event: "*", operator: "MEMBER", ops: ["C", "P", "N"] },
    { event: "*", operator: "Sender", ops: ["U", "D"] },
  ],
  init: [{ state: "MEMBER" }],
} satisfies ManifestInput;

const personal = {
  states: ["OWNER"],
  readers: [{ type: "OWNER", reads: "*" }],
  moves: [move("OWNER", "OUTSIDER", "Self")],
  slots: [...settings("OWNER", "OWNER"), ...appSlots("OWNER", "OWNER")],
  lifecycle: [{ event: "Terminate", operator: "OWNER", ops: ["C"] }],
  groups: [{ event: "Group", operator: "OWNER", ops: ["C"] }],
  customs: [{ event: "*", operator: "OWNER", ops: ["C", "U", "D", "P", "N"] }],
  init: [{ state: "OWNER" }],
} satisfies ManifestInput;

const PRESETS = new Map<string, ManifestInput>(Object.entries({ team, chat, announcement, dm, personal }));

export const PRESET_NAMES: readonly string[] = [...PRESETS.keys()];

/** The policy with this name, or the one that this manifest describes. Throws `bad_policy`. */
export function resolvePolicy(presetOrManifest: string | object): Policy {
  if (typeof presetOrManifest !== "string") return parsePolicy(presetOrManifest);
  const preset = PRESETS.get(presetOrManifest);
  if (preset) return parsePolicy(preset);
  throw new SealsyncError("bad_policy", `No preset has that name. Choose one of: ${PRESET_NAMES.join(", ")}.`);
}
