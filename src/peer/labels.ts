/** Telling apart things that people have given the same name, and finding the one that a person means. */
import { type ErrorCode, SealsyncError } from "../errors.ts";
import { append } from "../lists.ts";

const ID_PREFIX_DIGITS = 8;

export interface Named<Id extends string = string> {
  id: Id;
  name: string;
}

export interface Labelled<Id extends string = string> extends Named<Id> {
  label: string;
}

/** What is left of a name when all that the eye may miss is taken away. */
const skeleton = (name: string): string =>
  name
    .normalize("NFKD")
    .replace(/[\p{Mark}\p{Separator}\p{Other}\p{Default_Ignorable_Code_Point}]/gu, "")
    .toLowerCase()
    .replace(/[i1|]/g, "l")
    .replace(/0/g, "o");

/** A name that imitates a label, is blank, or borrows look-alike letters from another alphabet never stands alone. */
const isSuspect = (name: string): boolean =>
  /^$|#/.test(skeleton(name)) ||
  (/\p{Script=Latin}/u.test(name) && /[\p{Script=Cyrillic}\p{Script=Greek}]/u.test(name));

/** A label is the name, with as much of the id as it takes if the name could be mistaken. `isOurs`: we made the name. */
export function withLabels<Id extends string>(items: (Named<Id> & { isOurs?: boolean })[]): Map<Id, Labelled<Id>> {
  const alike = new Map<string, string[]>();
  for (const { id, name } of items) append(alike, skeleton(name), id);
  const labelOf = ({ id, name, isOurs }: (typeof items)[number]): string => {
    const others = (alike.get(skeleton(name)) ?? []).filter((other) => other !== id);
    if (others.length === 0 && (isOurs || !isSuspect(name))) return name;
    let digits = ID_PREFIX_DIGITS;
    while (others.some((other) => other.startsWith(id.slice(0, digits)))) digits++;
    return `${name}#${id.slice(0, digits)}`;
  };
  return new Map(items.map((item) => [item.id, { id: item.id, name: item.name, label: labelOf(item) }]));
}

const UNKNOWN = {
  network: "unknown_network",
  group: "unknown_group",
  user: "unknown_user",
  device: "unknown_device",
  invite: "unknown_invite",
  webhook: "unknown_webhook",
  mailbox: "unknown_mailbox",
} satisfies Record<string, ErrorCode>;

/** Finds an item by its id, the start of that, its label or its name. Of several, only one may be `isCurrent`. */
export function find<Item extends { id: string } & Partial<Labelled>>(
  what: keyof typeof UNKNOWN,
  items: Item[],
  reference: string,
  isCurrent: (item: Item) => boolean = () => true,
): Item {
  const [digits, name] = [reference.toLowerCase(), reference.trim().normalize("NFC")];
  const exact = items.find(({ id }) => id === digits);
  if (exact) return exact;
  const matches = items.filter(
    (item) =>
      (name !== "" && (item.label === name || item.name === name)) ||
      (digits.length >= ID_PREFIX_DIGITS && item.id.startsWith(digits)),
  );
  const current = matches.filter(isCurrent);
  const [first, ...others] = current.length > 0 ? current : matches;
  if (!first) throw new SealsyncError(UNKNOWN[what], `There is no ${what} ${JSON.stringify(reference)} here.`);
  if (others.length === 0) return first;
  const choices = [first, ...others].slice(0, 4).map((item) => (item.label !== name && item.label) || item.id);
  throw new SealsyncError(
    "ambiguous_name",
    `More than one ${what} goes by ${JSON.stringify(reference)}. Say which: ${choices.join(", ")}.`,
  );
}
