import { base32crockford } from "@scure/base";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadCrypto } from "../../src/crypto/backend.ts";
import { concat, fromHex, toHex } from "../../src/crypto/bytes.ts";
import { hash } from "../../src/crypto/derive.ts";
import { SealsyncError } from "../../src/errors.ts";
import { LINK_CHARACTERS_MAX, LINK_TEXT_CHARACTERS_MAX } from "../../src/limits.ts";
import { toId } from "../../src/wire/ids.ts";
import { formatLink, type Link, parseLink } from "../../src/wire/link.ts";
import { bodyToText } from "../../src/wire/link-text.ts";
import { bytesNamed } from "../crypto/fixtures.ts";

const crypto = loadCrypto();
const SCHEME = "sealsync://";
const PROSE = "See you there, and bring the key to the old shed. ".repeat(10);

const invite: Link = {
  kind: "user",
  network: toId(bytesNamed("network")),
  secret: Uint8Array.from(bytesNamed("secret")),
  pinned: false,
  addresses: ["/ip4/192.168.1.7/tcp/4001", "/ip6/2001:db8::1/tcp/4002/ws", "/dns4/example.org/tcp/443/tls/ws"],
};
const deviceInvite: Link = { ...invite, kind: "device", user: toId(bytesNamed("user")) };
const link = formatLink(crypto, invite);
const code = link.slice(SCHEME.length);

const range = (from: number, to: number) => Array.from({ length: to - from }, (_, index) => from + index);
const wrap = (text: string, width: number, join: string) => text.match(new RegExp(`.{1,${width}}`, "g"))?.join(join);
const splice = (at: number, removed: number, added = "") => link.slice(0, at) + added + link.slice(at + removed);

function refusal(text: string): SealsyncError | undefined {
  try {
    parseLink(crypto, text);
    return undefined;
  } catch (error) {
    if (error instanceof SealsyncError) return error;
    throw error;
  }
}

/** The distinct outcomes of parsing each text. */
const outcomes = (texts: string[]) => [...new Set(texts.map((text) => refusal(text)?.code ?? "read"))];

describe("a link", () => {
  test.each([invite, { ...invite, pinned: true, addresses: [] }, deviceInvite, { ...deviceInvite, kind: "recovery" }])(
    "of kind $kind, pinned $pinned, reads back as it was made",
    (made) => {
      expect(parseLink(crypto, formatLink(crypto, made))).toStrictEqual(made);
    },
  );

  test("is the scheme and then only letters and digits", () => {
    expect(link).toMatch(/^sealsync:\/\/[a-z0-9]+$/);
  });

  test.each([invite, deviceInvite])("of kind $kind takes the first addresses, as many as fit", (made) => {
    const addresses = range(0, 40).map((host) => `/ip4/10.0.0.${host}/tcp/4001`);
    const full = formatLink(crypto, { ...made, addresses });
    const kept = parseLink(crypto, full).addresses;
    expect(full.length).toBeLessThanOrEqual(LINK_CHARACTERS_MAX);
    expect(full.length).toBeGreaterThan(LINK_CHARACTERS_MAX - 20);
    expect(kept).toEqual(addresses.slice(0, kept.length));
  });

  test("stays within its length, and reads back, with an address of any size", () => {
    for (const length of range(1, 300)) {
      const address = `/dns4/${"a".repeat(length)}/tcp/1`;
      const made = formatLink(crypto, { ...invite, addresses: [address] });
      expect(made.length).toBeLessThanOrEqual(LINK_CHARACTERS_MAX);
      expect(parseLink(crypto, made).addresses).toEqual(length <= 94 ? [address] : []);
    }
  });

  test("leaves out addresses that are junk or too long, and keeps those after them", () => {
    const junk = ["", "/", "junk", "/ip4/999.1.1.1/tcp/1", "/ip4/10.0.0.1/tcp/99999", `/dns4/${"a".repeat(200)}/tcp/1`];
    const made = formatLink(crypto, { ...invite, addresses: [...junk, ...invite.addresses] });
    expect(parseLink(crypto, made)).toEqual(invite);
  });
});

describe("a link survives", () => {
  test.each([
    ["line wraps", "\n"],
    ["indented Windows line wraps", "\r\n    "],
    ["quoting", "\n> > "],
    ["quoted-printable soft breaks", "=\r\n"],
    ["hyphens added at wraps", "-\n"],
    ["zero-width spaces", "\u200b"],
    ["soft hyphens, joiners and direction marks", "\u00ad\u2060\ufeff\u200e"],
  ])("%s at any width", (_, join) => {
    for (const width of range(1, 80)) {
      expect(parseLink(crypto, wrap(`Join us: ${link} ${PROSE}`, width, join))).toEqual(invite);
    }
  });

  test.each([
    ["angle brackets", `<${link}>`],
    ["quotes and punctuation", `(“${link}”).`],
    ["Markdown emphasis and code", `**\`${link}\`**`],
    ["a Markdown link with a shortened label", `[${link.slice(0, 40)}…](${link})`],
    ["HTML", `<a href="${link}">Join</a>`],
    ["upper case", link.toUpperCase()],
    ["a capital at the start", `S${link.slice(1)}`],
    ["full-width forms", link.replace(/./g, (character) => String.fromCharCode(character.charCodeAt(0) + 0xfee0))],
    ["O for 0 and l for 1", link.replaceAll("0", "O").replaceAll("1", "l")],
    ["o for 0, and I for 1 and l", link.replaceAll("0", "o").replaceAll(/[1l]/g, "I")],
    ["an x turned into a multiplication sign", link.replaceAll("x", "×")],
    ["words directly after it on the next line", `${link}\nthanks Alice`],
    ["words on both sides with no space", `here${link}thanks`],
    ["an earlier mention of the scheme", `Paste the sealsync:// link below.\n${link}`],
    ["the scheme typed twice", SCHEME + link],
    ["an earlier copy that is cut or mistyped", `${link.slice(0, 90)}\n${splice(50, 1)}\n${link}`],
    ["a long mail before it", PROSE.repeat(100) + link],
  ])("%s", (_, text) => {
    expect(parseLink(crypto, text)).toEqual(invite);
  });
});

describe("a damaged link", () => {
  const positions = range(SCHEME.length, link.length);

  test.each([
    ["nothing", ""],
    ["an ellipsis", "…"],
    ["a few words", " see you"],
    ["more prose than was lost", `\n\n${PROSE}`],
  ])("is called cut wherever it was cut, when %s follows", (_, after) => {
    expect(outcomes(positions.map((at) => link.slice(0, at) + after))).toEqual(["link_cut"]);
  });

  test("is called cut when it has lost a line in the middle", () => {
    const lines = wrap(link, 40, "\n").split("\n");
    const texts = range(1, lines.length).map((lost) => `${lines.toSpliced(lost, 1).join("\n")}\n${PROSE}`);
    expect(outcomes(texts)).toEqual(["link_cut"]);
  });

  test("is called mistyped when any one character is replaced by any other", () => {
    const others = (at: number) => [..."0123456789abcdefghjkmnpqrstuvwxyz"].filter((other) => other !== link[at]);
    const typos = positions.flatMap((at) => others(at).map((other) => splice(at, 1, other)));
    expect(outcomes(typos)).toEqual(["link_mistyped"]);
  });

  test.each([
    ["dropped", (at: number) => splice(at, 1)],
    ["added", (at: number) => splice(at, 0, "m")],
    ["swapped with the next", (at: number) => splice(at, 2, link[at + 1] + link[at])],
  ])("is called mistyped when a character is %s, also amid wraps and prose", (_, mistype) => {
    // A link that lacks its very last character has been cut.
    const typos = positions
      .slice(0, -1)
      .map(mistype)
      .filter((typo) => typo !== link);
    const inMail = typos.map((typo) => `A sealsync:// link:\n${wrap(typo, 72, "\n")}\n${PROSE}`);
    expect(outcomes([...typos, ...inMail])).toEqual(["link_mistyped"]);
  });

  test("is called missing when the text has none", () => {
    const texts = ["", PROSE, "Join my Sealsync network", "https://example.org", code, `${SCHEME}notarealinvite`];
    expect(outcomes(texts)).toEqual(["link_missing"]);
  });

  test("is never repeated in the error, which says what to do", () => {
    for (const text of [link.slice(0, -9), splice(60, 1), code]) {
      const { message } = refusal(text);
      expect(message).toMatch(/ask/);
      expect(range(0, code.length - 5).filter((at) => message.includes(code.slice(at, at + 6)))).toEqual([]);
    }
  });
});

describe("a link that we did not make", () => {
  const fields = concat(fromHex(invite.network), invite.secret);

  test("is called too new if its version is, whatever follows the header", () => {
    const versionAndLength = Uint8Array.of(2, 9);
    const header = concat(versionAndLength, hash(crypto, "link-checksum", versionAndLength).subarray(0, 3));
    expect(refusal(`${SCHEME}${base32crockford.encode(header)}anything`)?.code).toBe("link_too_new");
  });

  test("is called too new if its kind is unknown", () => {
    expect(refusal(bodyToText(crypto, concat(Uint8Array.of(3), fields)))?.code).toBe("link_too_new");
  });

  test("is refused if it adds a device and names no user", () => {
    expect(refusal(bodyToText(crypto, concat(Uint8Array.of(1), fields)))?.code).toBe("link_mistyped");
  });

  test("is read whatever bytes stand in place of its addresses", () => {
    const property = fc.property(fc.uint8Array({ maxLength: 100, size: "max" }), (junk) => {
      const read = parseLink(crypto, bodyToText(crypto, concat(Uint8Array.of(0), fields, junk)));
      expect(toHex(read.secret)).toBe(toHex(invite.secret));
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });

  test("is not looked for beyond the limit on text, however many schemes come first", () => {
    const schemes = SCHEME.repeat(Math.ceil(LINK_TEXT_CHARACTERS_MAX / SCHEME.length));
    expect(refusal(schemes + link)?.code).toBe("link_cut");
  });
});
