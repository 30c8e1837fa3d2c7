/** The config file: the flags of `start` as YAML. Each value passes its flag's own parser, so the two cannot differ. */
import { dirname, resolve } from "node:path";
import { type Command, InvalidArgumentError, type Option } from "commander";
import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from "yaml";
import { endpointOf } from "../daemon/listening.ts";
import { SealsyncError } from "../errors.ts";
import { CONFIG_FILE_BYTES_MAX } from "../limits.ts";
import { readAnnounced } from "../net/typed-address.ts";
import { readTextFile } from "../text-file.ts";
import { repeated } from "./values.ts";

const SWITCH_VALUES = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));

/** Checks the whole file, and sets each option of `command` that neither a flag nor the environment has set. */
export function applyConfig(command: Command, path: string): void {
  const lines = new LineCounter();
  const refusal = (offset: number, cause: string) =>
    new SealsyncError("bad_input", `${path}, line ${lines.linePos(offset).line}: ${cause}`);
  const offsetOf = (node: unknown) => (isNode(node) ? node.range?.[0] : undefined) ?? 0;

  // In this schema every value is text, as it is on the command line.
  const parsing = { schema: "failsafe", lineCounter: lines, prettyErrors: false };
  const { contents, errors } = parseDocument(readTextFile(path, CONFIG_FILE_BYTES_MAX), parsing);
  if (errors[0]) throw refusal(errors[0].pos[0], `this is not valid YAML. ${errors[0].message}.`);
  if (contents === null || (isScalar(contents) && contents.value === "")) return;
  if (!isMap(contents)) throw refusal(offsetOf(contents), 'write each setting as "name: value", such as "quota: 2GB".');

  const options = command.options.filter((option) => option.name() !== "config");
  for (const { key, value } of contents.items) {
    const name = String(key);
    const option = options.find((candidate) => candidate.name() === name);
    if (!option) {
      const names = options.filter(({ negate }) => !negate).map((known) => known.name());
      throw refusal(offsetOf(key), `"${name}" is not a setting.\nThe settings are: ${names.join(", ")}.`);
    }

    const nodes = isSeq(value) && option.parseArg === repeated ? value.items : [value];
    if (nodes.length === 0) throw refusal(offsetOf(key), `${name}: Give at least one value.`);
    const setting = nodes.reduce<unknown>((earlier, node) => {
      try {
        return parse(option, node, earlier, dirname(path));
      } catch (error) {
        if (!(error instanceof InvalidArgumentError || error instanceof SealsyncError)) throw error;
        throw refusal(offsetOf(nodes.length > 1 ? node : key), `${name}: ${error.message}`);
      }
    }, undefined);

    const attribute = option.attributeName();
    const isGiven = ["cli", "env"].includes(command.getOptionValueSource(attribute) ?? "");
    if (!isGiven) command.setOptionValueWithSource(attribute, setting, "config");
  }
}

function parse(option: Option, node: unknown, earlier: unknown, folder: string): unknown {
  const text = isScalar(node) ? String(node.value) : "";
  if (text === "") throw new InvalidArgumentError("Give one value.");
  if (!option.required) {
    const isOn = SWITCH_VALUES.get(text.toLowerCase());
    if (isOn === undefined) throw new InvalidArgumentError("Give true or false.");
    return isOn !== option.negate;
  }
  // A file must mean the same from wherever the daemon is started.
  if (option.flags.endsWith("<file>")) return resolve(folder, text);
  // The daemon checks this too, but no longer knows the line.
  if (option.name() === "listen") endpointOf(text);
  if (option.name() === "announce") readAnnounced([text]);
  return option.parseArg ? option.parseArg(text, earlier) : text;
}
