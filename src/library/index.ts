/** `sealsync`: a peer inside a program. See docs/building-apps.md. */
export * from "../app/index.ts";
export { type EmbeddedSealsync, type OpenOptions, open } from "./open.ts";
