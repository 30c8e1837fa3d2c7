/** What the global options mean to a command: which daemon, which network, and what form of output. */
import type { Command } from "commander";
import { dataFolder } from "../daemon/paths.ts";
import type { NetworkView } from "../peer/views.ts";
import { Client, commandIn, path } from "./client.ts";
import { commandError } from "./errors.ts";
import { shortId } from "./format.ts";
import { out } from "./terminal.ts";

interface GlobalFlags {
  dir?: string;
  network?: string;
  json?: boolean;
}

export class Context {
  readonly #program: Command;

  constructor(program: Command) {
    this.#program = program;
  }

  get flags(): GlobalFlags {
    return this.#program.opts();
  }

  get folder(): string {
    return dataFolder(this.flags.dir);
  }

  /** The start of a command in advice. */
  get sealsync(): string {
    return commandIn(this.folder);
  }

  daemon(): Client {
    return Client.of(this.folder);
  }

  /** The chosen network or the only one, and a client for the routes under it. */
  async network(): Promise<{ network: NetworkView; api: Client }> {
    const daemon = this.daemon();
    const chosen = this.flags.network;
    const network = chosen ? await daemon.get<NetworkView>(path`/networks/${chosen}`) : await this.#onlyNetwork(daemon);
    return { network, api: daemon.under(path`/networks/${network.id}`) };
  }

  /** Prints the API's reply under `--json`, and otherwise what `forPeople` prints, or that one line. */
  show(reply: unknown, forPeople: string | (() => void)): void {
    if (this.flags.json) out.json(reply);
    else if (typeof forPeople === "string") out.line(forPeople);
    else forPeople();
  }

  async #onlyNetwork(daemon: Client): Promise<NetworkView> {
    const { networks } = await daemon.get<{ networks: NetworkView[] }>("/networks");
    // A join that was refused is no reason to name the network in every command.
    const accepted = networks.filter(({ state }) => state !== "refused");
    const [only, ...others] = accepted.length > 0 ? accepted : networks;
    if (!only) {
      const advice = `Found one with "${this.sealsync} create NAME", or join one with "${this.sealsync} join LINK".`;
      throw commandError("no_network", `This device is in no network.\n${advice}`);
    }
    if (others.length === 0) return only;
    const choices = networks.map(({ id, name }) => (name ? `${name} (${shortId(id)})` : shortId(id)));
    throw commandError("usage", `This device is in several networks. Choose with --network: ${choices.join(", ")}.`);
  }
}
