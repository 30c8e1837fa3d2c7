/** Says why a dial that the user asked for has failed. */
import { SealsyncError } from "../errors.ts";

const ADVICE = {
  own: "That is this daemon's own address. Give the other device's.",
  other: "Another daemon than the one named after /p2p/ answers there. Check the address.",
  refused: 'Nothing listens on that port. Check that the daemon runs there, and its port, with "sealsync status".',
  noRoute: "That machine cannot be reached from here. Check the address, and that both are on one network.",
  silent: "Nothing answers there. Check the address, and that the firewall of that machine lets the port through.",
  foreign: 'What listens on that port is no Sealsync daemon. Use a "listening" address from its status, not the API.',
  unknownName: "That name could not be looked up. Check it, or give the IP address.",
  certificate:
    "The TLS certificate there is not valid for that name, or not trusted. For an authority of your own, start the daemon with NODE_EXTRA_CA_CERTS.",
} as const;

const BY_CODE: Record<string, keyof typeof ADVICE> = {
  ECONNREFUSED: "refused",
  EHOSTUNREACH: "noRoute",
  ENETUNREACH: "noRoute",
  EADDRNOTAVAIL: "noRoute",
  EPERM: "noRoute",
  ETIMEDOUT: "silent",
};

export function dialFailure(kind: keyof typeof ADVICE, cause?: unknown): SealsyncError {
  return new SealsyncError("unreachable", ADVICE[kind], { cause });
}

/** For an error of libp2p's. A WebSocket's comes as an event, with the socket's own inside. */
export function explainDial(error: unknown): SealsyncError {
  if (error instanceof SealsyncError) return error;
  const { code, error: inner, message = "" } = error as { code?: string; error?: { code?: string }; message?: string };
  if (/dial self/i.test(message)) return dialFailure("own", error);
  const cause = code ?? inner?.code ?? "";
  return dialFailure(BY_CODE[cause] ?? (/CERT|LEAF_SIGNATURE/.test(cause) ? "certificate" : "foreign"), error);
}
