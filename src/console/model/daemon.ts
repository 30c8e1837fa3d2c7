/** The daemon that serves this page: signing in to it, and its status. */
import { Bell } from "../../app/waiting.ts";
import { type Client, createClient, type StatusView } from "../../client/index.ts";
import { STATUS_POLL_HIDDEN_MS, STATUS_POLL_MS } from "../../limits.ts";
import { hasCode } from "./failures.ts";
import { forget, keep, recall } from "./kept.ts";
import { Outbox } from "./outbox.ts";
import { Store } from "./store.ts";

/** Why a browser is not signed in. */
export type Absence = "no_session" | "code_spent" | "session_ended" | "signed_out";

export interface DaemonState {
  /** The last that was heard. It is kept while the daemon is silent, and dropped with the session. */
  status?: StatusView;
  absence?: Absence;
  isSilent?: boolean;
}

const SESSION = "/v1/console/session";

export class Daemon {
  readonly state = new Store<DaemonState>({});
  readonly client: Client = createClient(() => ({ api: location.origin, token: recall("token") ?? "" }));
  readonly #bell = new Bell();
  readonly #outboxes = new Map<string, Outbox>();
  /** Only the latest question's answer counts, so a slow poll cannot undo what an action has just shown. */
  #asked = 0;

  /** It lasts as long as the page, so neither another network nor a restart of the daemon loses what was typed. */
  outboxOf(network: string): Outbox {
    const outbox = this.#outboxes.get(network) ?? new Outbox(this.client.network(network));
    this.#outboxes.set(network, outbox);
    return outbox;
  }

  get hasUnsent(): boolean {
    return [...this.#outboxes.values()].some(({ state }) => state.value.length > 0);
  }

  /** Follows the status for as long as the page is open. */
  async follow(): Promise<void> {
    // Another tab may sign in or out.
    addEventListener("storage", ({ key }) => key === "token" && this.#bell.ring());
    document.addEventListener("visibilitychange", this.#bell.ring);
    for (;;) {
      await this.refresh();
      await this.#bell.wait(document.hidden ? STATUS_POLL_HIDDEN_MS : STATUS_POLL_MS);
    }
  }

  async refresh(): Promise<void> {
    const turn = ++this.#asked;
    const state = await this.#ask();
    if (turn === this.#asked) this.state.set(state);
  }

  /** A code that is refused does not end a session that this browser has already. */
  async signIn(code: string): Promise<void> {
    try {
      keep("token", (await this.client.request<{ token: string }>("POST", SESSION, { body: { code } })).token);
    } catch {
      if (!this.state.value.status) this.state.set({ absence: "code_spent" });
    }
    await this.refresh();
  }

  async signOut(): Promise<void> {
    await this.client.request("DELETE", SESSION);
    forget("token");
    this.#outboxes.clear();
    this.state.set({ absence: "signed_out" });
    await this.refresh();
  }

  async #ask(): Promise<DaemonState> {
    const token = recall("token");
    if (!token) return { absence: this.state.value.absence ?? (this.state.value.status ? "signed_out" : "no_session") };
    try {
      return { status: await this.client.status() };
    } catch (error) {
      if (!hasCode(error, "unauthorized")) return { ...this.state.value, isSilent: true };
      if (recall("token") === token) forget("token");
      return { absence: this.state.value.absence ?? "session_ended" };
    }
  }
}
