/** `connect` and `doctor`. */
import type { Command } from "commander";
import type { Context } from "../context.ts";
import { registerConnect } from "./connect.ts";
import { registerDoctor } from "./doctor.ts";

export function registerReach(program: Command, context: Context): void {
  registerConnect(program, context);
  registerDoctor(program, context);
}
