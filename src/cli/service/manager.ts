/** What `service` needs to know of a platform's service manager. A manager only describes, and changes nothing. */

/** Stands in each file that we write, so that we never replace or remove somebody else's. */
export const MARK = "Written by: sealsync service install";

export interface Place {
  /** Of this data folder's service. */
  name: string;
  /** The program and arguments that start the daemon. */
  start: [string, ...string[]];
  home: string;
  env: Record<string, string | undefined>;
  uid?: number;
}

export interface Step {
  command: [string, ...string[]];
  /** Whether it fails if there is nothing for it to do. */
  mayFail?: boolean;
}

export interface Service {
  /** As in "a systemd user unit". */
  kind: string;
  path: string;
  text: string;
  encoding: "utf8" | "utf16le";
  /** With the file written, these make it start at login. */
  enable: Step[];
  start: Step[];
  /** Succeeds if it starts at login. Without this, the file alone decides that. */
  isEnabled?: Step;
  /** These come before the file is removed, and `forget` after. */
  disable: Step[];
  forget: Step[];
  /** For whoever has just installed it. */
  hint?: string;
}

export const xmlText = (text: string): string => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
