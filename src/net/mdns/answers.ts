/** Which of our records a query calls for, and how they go into a packet, by RFC 6762. */
import type { QueryPacket, ResponseOutgoingPacket } from "multicast-dns";
import { LEGACY_TTL_SECONDS, MDNS_TTL_SECONDS } from "../../limits.ts";
import { type DnsRecord, isPointerToDaemon, isSameName, type Question } from "./records.ts";

/** The same for two records that say the same, whether they were made here or decoded. */
export function keyOf(record: DnsRecord): string {
  const data = record.type === "SRV" ? [record.data.port, record.data.target] : record.data;
  return `${record.type} ${record.name} ${data}`.toLowerCase();
}

/** Leaves out what the asker knows, and will for at least half its lifetime (section 7.1). */
export function answersTo(
  { questions, answers }: Pick<QueryPacket, "questions" | "answers">,
  ours: DnsRecord[],
): DnsRecord[] {
  const wanted = questions.flatMap((question) => answersToOne(question, ours));
  if (wanted.length === 0) return [];
  const isLasting = (known: DnsRecord) =>
    ours.some(({ type }) => type === known.type) && (known.ttl ?? 0) >= MDNS_TTL_SECONDS / 2;
  const known = new Set(answers.flatMap((each) => (each.type !== "OPT" && isLasting(each) ? keyOf(each) : [])));
  return [...new Map(wanted.map((record) => [keyOf(record), record]))].flatMap(([key, record]) =>
    known.has(key) ? [] : record,
  );
}

/** Of a name that is ours alone we also say what it lacks, so that nobody waits for it (section 6.1). */
function answersToOne({ name, type }: Question, ours: DnsRecord[]): DnsRecord[] {
  const named = ours.filter((record) => isSameName(record.name, name));
  const matching = named.filter((record) => [record.type, "ANY"].includes(type));
  const [first] = named;
  if (matching.length > 0 || !first?.flush) return matching;
  const data = { nextDomain: first.name, rrtypes: [...new Set(named.map((record) => record.type))] };
  return [{ type: "NSEC", name: first.name, ttl: MDNS_TTL_SECONDS, flush: true, data }];
}

/**
 * Adds what the asker would ask for next (RFC 6763, section 12). Beside a pointer our TXT record always stands among
 * the additional ones, which is where Sealsync 0.1.0 looks for it.
 */
export function responseWith(answers: DnsRecord[], ours: DnsRecord[]): ResponseOutgoingPacket {
  const has = (...types: string[]) => answers.some(({ type }) => types.includes(type));
  if (answers.some(isPointerToDaemon)) {
    return { answers: answers.filter(({ flush }) => !flush), additionals: ours.filter(({ flush }) => flush) };
  }
  const ips = ours.filter(({ type }) => (type === "A" || type === "AAAA") && !has(type));
  return { answers, additionals: has("SRV", "A", "AAAA") ? ips : [] };
}

/** For a plain resolver such as `dig`, which asks from a port of its own and expects the reply of a server (section 6.7). */
export function legacyResponse(query: QueryPacket, ours: DnsRecord[]): ResponseOutgoingPacket | undefined {
  const [question] = query.questions.filter((each) => answersToOne(each, ours).length > 0);
  if (!question) return undefined;
  const { answers, additionals = [] } = responseWith(answersToOne(question, ours), ours);
  const plain = <Record extends object>(record: Record) => ({ ...record, ttl: LEGACY_TTL_SECONDS, flush: false });
  return { id: query.id, questions: [question], answers: answers.map(plain), additionals: additionals.map(plain) };
}

/** Has caches drop our records at once (section 10.1). Other daemons may still offer the service. */
export const goodbyeTo = (ours: DnsRecord[]): ResponseOutgoingPacket => ({
  answers: ours.filter((record) => record.flush || isPointerToDaemon(record)).map((record) => ({ ...record, ttl: 0 })),
});
