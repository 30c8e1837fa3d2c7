import { tag } from "../auth/tags.ts";
import type { InviteInfo } from "../auth/types.ts";
import { KEY_BYTES } from "../crypto/crypto.ts";
import { SealsyncError } from "../errors.ts";
import { inviteIdOf } from "../events/proof.ts";
import { invite } from "../events/types/invite.ts";
import { revokeInvite } from "../events/types/revoke-invite.ts";
import { LINK_OWN_ADDRESSES_MAX } from "../limits.ts";
import type { Replica } from "../pipeline/replica.ts";
import type { Transport } from "../ports.ts";
import { shortAddress } from "../wire/circuit-address.ts";
import type { PeerId } from "../wire/ids.ts";
import { formatLink, type Link } from "../wire/link.ts";
import { RULES } from "../wire/rules.ts";
import type { Invites } from "./api.ts";
import { checked } from "./checked.ts";
import { formatFingerprint, parseFingerprint } from "./fingerprint.ts";
import { inviteInput } from "./inputs.ts";
import { find } from "./labels.ts";
import type { Roster } from "./roster.ts";
import { requireReady } from "./standing.ts";
import type { InviteView } from "./views.ts";
import { writeAuth } from "./writes.ts";

export function invitesOf(
  replica: Replica,
  roster: Roster,
  transport: Transport,
  neighbours: () => PeerId[],
  mailbox: () => Link["mailbox"],
): Invites {
  const { crypto, id: network } = replica;

  /** Ours, through relays too, then one of each other member's, those online first, then the rest as far as they fit. */
  function linkAddresses(): string[] {
    const { addresses: published } = replica.projection;
    const others = [...new Set([...neighbours(), ...published.keys()])]
      .filter((peer) => peer !== replica.me.peer && replica.isMember(peer))
      .map((peer) => published.get(peer)?.addresses ?? []);
    const own = transport.addresses();
    const firsts = others.flatMap((addresses) => addresses.slice(0, 1));
    const likeliest = own
      .slice(0, LINK_OWN_ADDRESSES_MAX)
      .toSpliced(1, 0, ...(transport.relaying?.addresses(network) ?? []));
    return [...new Set([...likeliest, ...firsts, ...own, ...others.flat()].map(shortAddress))];
  }

  function stateOf({ revoked, used, uses, expiresAt }: InviteInfo): InviteView["state"] {
    if (used >= uses) return "used";
    if (revoked) return "revoked";
    return replica.clock.wallMs() >= expiresAt ? "expired" : "open";
  }

  return {
    create(input = {}) {
      const { kind, uses, expires_in_ms, approve, for: pinnedTo } = checked(inviteInput, input);
      if (approve && kind === "device")
        throw new SealsyncError("bad_input", "A device link needs no approval: leave it out.");
      const fingerprint = pinnedTo === undefined ? null : parseFingerprint(pinnedTo);
      requireReady(replica);
      const secret = replica.random(KEY_BYTES);
      const id = inviteIdOf(crypto, secret);
      const expiresAt = Math.min(replica.clock.wallMs() + expires_in_ms, Number.MAX_SAFE_INTEGER);
      const terms = { invite: id, target: kind, uses, expiresAt, fingerprint, approve };
      writeAuth(replica, network, invite, terms, [tag("rules", RULES)]);
      const user = kind === "device" ? replica.me.user : undefined;
      return {
        id,
        link: formatLink(crypto, {
          kind,
          network,
          secret,
          user,
          pinned: !!fingerprint,
          addresses: linkAddresses(),
          mailbox: mailbox(),
        }),
      };
    },

    list: () => ({
      invites: replica.projection.membership.invites().map((info) => ({
        id: info.id,
        kind: info.target,
        state: stateOf(info),
        by: { user: info.user, label: roster.user(info.user).label },
        uses: info.uses,
        used: info.used,
        expires_at: info.expiresAt,
        approve: info.approve,
        ...(info.fingerprint && { for: formatFingerprint(info.fingerprint) }),
      })),
    }),

    revoke(reference) {
      requireReady(replica);
      const { id } = find("invite", replica.projection.membership.invites(), reference);
      writeAuth(replica, network, revokeInvite, { invite: id });
    },
  };
}
