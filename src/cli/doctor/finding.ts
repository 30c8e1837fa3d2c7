/** What one check has found. */
export interface Finding {
  check: "daemon" | "ports" | "multicast" | "clocks" | "networks" | "disk" | "files" | "database";
  /** A `note` is worth knowing and no fault, such as that a check could not be made. */
  state: "ok" | "note" | "problem";
  message: string;
  /** What to do. Every problem has it. */
  advice?: string;
}

export type Verdict = Omit<Finding, "check">;

export const ok = (message: string): Verdict => ({ state: "ok", message });
export const note = (message: string, advice?: string): Verdict => ({ state: "note", message, advice });
export const problem = (message: string, advice: string): Verdict => ({ state: "problem", message, advice });

/** Our errors give the cause, and then what to do. */
export function problemFrom(text: string): Verdict {
  const [, message = text, advice = ""] = /^(.*?\.)\s+(.+)$/s.exec(text) ?? [];
  return problem(message, advice);
}
