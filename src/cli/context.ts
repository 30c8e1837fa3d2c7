/** What the global options mean to a command: which daemon, which network, and what form of output. */
import type { Command } from "commander";
import { dataFolder } from "../daemon/paths.ts";
import type { NetworkView } from "../peer/views.ts";
import { Client, commandIn, path } from "./client.ts";
import { readDefaultNetwork } from "./default-network.ts";
import { commandError } from "./errors.ts";
import { shortId } from "./format.ts";
import { dim, err, out } from "./terminal.ts";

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

  /** The network of `--network`, or else the default or the only one, and a client for the routes under it. */
  async network(): Promise<{ network: NetworkView; api: Client }> {
    const daemon = this.daemon();
    const chosen = this.flags.network;
    const network = chosen ? await daemon.get<NetworkView>(path`/networks/${chosen}`) : await this.#unnamedNetwork();
    return { network, api: daemon.under(path`/networks/${network.id}`) };
  }

  /** Prints the API's reply under `--json`, and otherwise what `forPeople` prints, or that one line. */
  show(reply: unknown, forPeople: string | (() => void)): void {
    if (this.flags.json) out.json(reply);
    else if (typeof forPeople === "string") out.line(forPeople);
    else forPeople();
  }

  async networks(): Promise<NetworkView[]> {
    return (await this.daemon().get<{ networks: NetworkView[] }>("/networks")).networks;
  }

  /** The one that `use` has chosen. No other takes its place once it is gone, or a message could reach the wrong people. */
  defaultAmong(networks: NetworkView[]): NetworkView {
    const chosen = readDefaultNetwork(this.folder) ?? "";
    const network = networks.find(({ id }) => id === chosen);
    if (network) return network;
    const advice = `Choose another with "${this.sealsync} use NETWORK", or none with "${this.sealsync} use --none".`;
    throw commandError("no_network", `The default network, ${shortId(chosen)}, is not on this device now.\n${advice}`);
  }

  async #unnamedNetwork(): Promise<NetworkView> {
    const networks = await this.networks();
    if (networks.length > 0 && readDefaultNetwork(this.folder)) {
      const network = this.defaultAmong(networks);
      if (networks.length > 1 && !this.flags.json) err.line(dim(`In ${networkLabel(network)}, the default network.`));
      return network;
    }
    // A join that was refused is no reason to name the network in every command.
    const accepted = networks.filter(({ state }) => state !== "refused");
    const [only, ...others] = accepted.length > 0 ? accepted : networks;
    if (!only) {
      const advice = `Found one with "${this.sealsync} create NAME", or join one with "${this.sealsync} join LINK".`;
      throw commandError("no_network", `This device is in no network.\n${advice}`);
    }
    if (others.length === 0) return only;
    const choose = `Choose with --network: ${networks.map(networkLabel).join(", ")}.`;
    const advice = `To set a default: ${this.sealsync} use NETWORK`;
    throw commandError("usage", `This device is in several networks. ${choose}\n${advice}`);
  }
}

export const networkLabel = ({ id, name }: NetworkView): string => (name ? `${name} (${shortId(id)})` : shortId(id));
