/** The ways in which a person or a service manager asks a process to end. Only Windows sends the last, for Ctrl-Break. */
export const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const;

/** Ends this process as `signal` would have, once nothing listens for it. Windows can send itself only some. */
export function endBy(signal: NodeJS.Signals): void {
  process.kill(process.pid, process.platform === "win32" ? "SIGTERM" : signal);
}
